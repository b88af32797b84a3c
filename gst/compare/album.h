// The frames that an element keeps for its draw-picture signal, and for snapshots.
#pragma once

#include <deque>

#include "gst/glue/handles.h"
#include "lib/heatmap/portrait.h"

namespace vq {

// Thread-safe. Only draw() takes long, and it holds up none of the others.
class Album {
 public:
  // Each frame in order.
  void add(const std::shared_ptr<const Job>& job);
  // Null if its pictures were not kept.
  std::shared_ptr<const Job> latest() const;
  // Keeps the latest frame for a minute, or until four more have been marked.
  void mark(Nanos wall_time);
  // At the end of a run. What is marked stays, since its message may not have been read yet.
  void forget_latest();

  // As Portraitist::draw(), in BGRx. A `wall_time` of 0 means the latest frame. Null if there is no such
  // picture.
  GstSample* draw(std::string_view name, Nanos wall_time, int most_width);

 private:
  struct Moment {
    Nanos wall_time;
    Nanos marked_at;  // on the monotonic clock
    std::shared_ptr<const Job> job;
  };
  std::shared_ptr<const Job> find(Portrait portrait, Nanos wall_time) const;

  std::mutex drawing_;  // for the next
  Portraitist thumbnails_;
  mutable std::mutex mutex_;  // for what follows
  std::shared_ptr<const Job> latest_;
  std::shared_ptr<const Job> latest_pair_;  // with both pictures, which not every frame keeps at a long delay
  std::deque<Moment> moments_;
};

// Adds the signal to vqcompare or vqprobe.
using DrawPicture = GstSample* (*)(GstElement* element, const gchar* name, guint64 wall_time,
                                   guint most_width);
inline void install_draw_picture(GType type, DrawPicture handler) {
  g_signal_new_class_handler("draw-picture", type,
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                             G_CALLBACK(handler), nullptr, nullptr, nullptr, GST_TYPE_SAMPLE, 3,
                             G_TYPE_STRING, G_TYPE_UINT64, G_TYPE_UINT);
}

}  // namespace vq
