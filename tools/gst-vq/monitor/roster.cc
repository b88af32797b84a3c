#include "tools/gst-vq/monitor/roster.h"

#include <filesystem>

namespace tool {
namespace {

void find_scorers(GstElement* element, std::vector<std::shared_ptr<GstElement>>& found) {
  if (is_scorer(element)) return found.push_back(hold(GST_ELEMENT(gst_object_ref(element))));
  for (guint i = 0; GST_IS_BIN(element); ++i) {
    const auto child = hold(gst_child_proxy_get_child_by_index(GST_CHILD_PROXY(element), i));
    if (!child) break;
    if (GST_IS_ELEMENT(child.get())) find_scorers(GST_ELEMENT(child.get()), found);
  }
}

// An element begins its log afresh, so a later run gets one of its own: scores.2.csv.
void number_log(GstElement* element, int number) {
  g_autofree gchar* name = nullptr;
  g_object_get(element, "log-file", &name, nullptr);
  std::error_code ignored;
  if (name == nullptr || number == 1 || !std::filesystem::is_regular_file(name, ignored)) return;
  std::filesystem::path path = name;
  path.replace_extension(std::to_string(number) + path.extension().string());
  g_object_set(element, "log-file", path.c_str(), nullptr);
}

}  // namespace

void Roster::adopt(GstElement* pipeline) {
  std::vector<std::shared_ptr<GstElement>> found;
  find_scorers(pipeline, found);
  for (size_t i = 0; i < found.size(); ++i) {
    if (i == places_.size()) places_.push_back({label_of(GST_OBJECT(found[i].get()))});
    Place& place = places_[i];
    place.element = found[i].get();
    number_log(place.element, place.logs);
    Service::prepare(place.element, options_);
    service_.attach(place.label, found[i]);
  }
}

void Roster::retire() {
  for (Place& place : places_) {
    if (place.element == nullptr) continue;
    if (structure_property(place.element, "stats")["scored"] > 0) ++place.logs;
    place.element = nullptr;
    service_.channels().detach(place.label);
  }
}

std::string Roster::label(GstObject* element) const {
  const auto place = std::ranges::find(places_, static_cast<gpointer>(element),
                                       [](const Place& each) -> gpointer { return each.element; });
  return place != places_.end() ? place->label : label_of(element);
}

void Roster::set_playing(bool playing) {
  for (const Place& place : places_) service_.channels().find(place.label)->playing = playing;
}

}  // namespace tool
