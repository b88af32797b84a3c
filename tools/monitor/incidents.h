// The alarms that were raised, each with what was known and seen at that moment.
#pragma once

#include <atomic>
#include <deque>

#include "lib/schedule/errands.h"
#include "tools/common/support.h"
#include "tools/monitor/shelf.h"

namespace tool {

inline constexpr std::array<const char*, 3> kIncidentPictures = {"reference", "distorted", "heatmap"};

// It keeps the last thousand, and of their pictures what fits in `limit` bytes. Not thread-safe. Only the
// constructor waits for the disk.
class Incidents {
 public:
  using Pictures = std::array<std::string, kIncidentPictures.size()>;  // JPEG files; empty for none

  // Reads what the folder has, if one is named. Throws Failure as Shelf does.
  Incidents(const std::string& folder, uint64_t limit);

  // `change` has the fields of vq-alarm and `element`. The first returns the incident's number.
  uint64_t open(const Json& change, Json circumstances);
  void close(const Json& change);
  void add_pictures(uint64_t id, Pictures pictures);

  // For /alarms.
  Json changes() const { return changes_; }
  // For /incidents, the newest first: all, or those of one element.
  Json list(const std::optional<std::string>& element) const;
  // Changes whenever list() does.
  uint64_t version() const { return version_; }
  // Calls `then` with the picture, or with nothing, once it has been written. That may be on another thread.
  void read_picture(uint64_t id, const std::string& view, std::function<void(std::string)> then);

  // What has gone wrong with the folder since the last call.
  std::optional<std::string> take_fault();
  // Waits a moment for the disk.
  void flush() const { writer_.wait(vq::kSecond); }

 private:
  struct Incident {
    Json record;  // as it is stored
    bool open = false;
    uint64_t record_bytes = 0;
    std::array<uint64_t, kIncidentPictures.size()> picture_bytes{};
  };
  void load();
  void remember(const Json& change);
  void store(uint64_t id);
  void drop_pictures(uint64_t id, Incident& incident);
  void make_room(uint64_t wanted);
  void post(std::function<void(Shelf&)> task);

  static constexpr size_t kMost = 1000;
  const uint64_t limit_;
  const bool lasting_;
  const std::shared_ptr<Shelf> shelf_;
  std::map<uint64_t, Incident> incidents_;
  std::deque<Json> changes_;
  uint64_t next_id_ = 1;
  uint64_t bytes_ = 0;
  std::shared_ptr<std::atomic<uint64_t>> unwritten_ = std::make_shared<std::atomic<uint64_t>>(0);  // bytes
  uint64_t version_ = 0;
  std::optional<std::string> fault_;
  vq::Errands writer_{"vq-incidents", 8 * kMost};
};

}  // namespace tool
