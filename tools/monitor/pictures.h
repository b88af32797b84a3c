// Has the elements draw their pictures, and makes JPEG files of them, on threads of its own.
#pragma once

#include "tools/monitor/incidents.h"

namespace tool {

// Thread-safe. `then` is called on one of those threads, with nothing for a picture that there is not.
class Pictures {
 public:
  // The latest "thumbnail" or "heatmap". Those who ask within a moment share one drawing. False if too many
  // wait.
  bool draw_live(std::shared_ptr<GstElement> element, const std::string& view,
                 std::function<void(std::string)> then);
  // Of the alarm with that wall-time.
  void draw_incident(std::shared_ptr<GstElement> element, uint64_t wall_time,
                     std::function<void(Incidents::Pictures)> then);
  // Waits a moment for those of incidents.
  void flush() const { incidents_.wait(vq::kSecond); }

 private:
  struct Drawn {
    gint64 time;
    std::string jpeg;
  };
  using Cache = std::map<GstElement*, Drawn>;

  static constexpr size_t kMostWaiting = 256;
  // A heatmap may take a second, which the wall is not to wait for. Each cache is only its thread's.
  std::shared_ptr<Cache> thumbnail_cache_ = std::make_shared<Cache>();
  std::shared_ptr<Cache> heatmap_cache_ = std::make_shared<Cache>();
  vq::Errands thumbnails_{"vq-thumbnails", kMostWaiting};
  vq::Errands heatmaps_{"vq-heatmaps", kMostWaiting};
  vq::Errands incidents_{"vq-evidence", kMostWaiting};
};

}  // namespace tool
