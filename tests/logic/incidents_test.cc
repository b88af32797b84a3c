#include "tools/monitor/incidents.h"

#include <gtest/gtest.h>

namespace tool {
namespace {

Json change(const std::string& element, bool active, uint64_t time) {
  return {{"rule", "black"}, {"active", active}, {"value", 1.0}, {"wall-time", time}, {"element", element}};
}

TEST(Incidents, ListsChangesOldestFirstHoweverTheyArrive) {
  Incidents incidents("", 1 << 20);
  incidents.open(change("b", true, 20), Json::object());
  incidents.open(change("c", true, 30), Json::object());
  incidents.open(change("a", true, 10), Json::object());
  incidents.close(change("b", false, 25));
  EXPECT_EQ(incidents.changes(), Json::array({change("a", true, 10), change("b", true, 20),
                                              change("b", false, 25), change("c", true, 30)}));
}

TEST(Incidents, NeverListsAnEndBeforeItsStartWhenTheClockIsSetBack) {
  Incidents incidents("", 1 << 20);
  incidents.open(change("a", true, 20), Json::object());
  incidents.close(change("a", false, 10));
  EXPECT_EQ(incidents.changes(), Json::array({change("a", true, 20), change("a", false, 10)}));
}

}  // namespace
}  // namespace tool
