#include "tools/monitor/pictures.h"

#include <gst/video/video.h>
#include <sys/resource.h>
#include <turbojpeg.h>
#include <unistd.h>

namespace tool {
namespace {

struct Look {
  guint most_width;
  int quality;
  int subsampling;
};
constexpr Look kThumbnail = {320, 70, TJSAMP_420};
constexpr Look kLiveHeatmap = {1280, 85, TJSAMP_444};
constexpr Look kEvidence = {1920, 92, TJSAMP_444};  // whose own artefacts must not pass for the encoder's

std::string draw_jpeg(GstElement* element, const char* view, guint64 wall_time, Look look) {
  constexpr int kAsScoring = 10;
  setpriority(PRIO_PROCESS, gettid(), kAsScoring);
  g_autoptr(GstSample) sample = nullptr;
  g_signal_emit_by_name(element, "draw-picture", view, wall_time, look.most_width, &sample);
  GstVideoInfo info;
  GstMapInfo pixels;
  const std::unique_ptr<void, int (*)(tjhandle)> coder(sample != nullptr ? tjInitCompress() : nullptr,
                                                       tjDestroy);
  if (!coder || !gst_video_info_from_caps(&info, gst_sample_get_caps(sample))) return "";
  std::string jpeg(tjBufSize(info.width, info.height, look.subsampling), '\0');
  if (!gst_buffer_map(gst_sample_get_buffer(sample), &pixels, GST_MAP_READ)) return "";
  auto* bytes = reinterpret_cast<unsigned char*>(jpeg.data());
  unsigned long size = jpeg.size();
  const int status = tjCompress2(coder.get(), pixels.data, info.width, info.stride[0], info.height, TJPF_BGRX,
                                 &bytes, &size, look.subsampling, look.quality, TJFLAG_NOREALLOC);
  gst_buffer_unmap(gst_sample_get_buffer(sample), &pixels);
  return status == 0 ? jpeg.substr(0, size) : "";
}

}  // namespace

bool Pictures::draw_live(std::shared_ptr<GstElement> element, const std::string& view,
                         std::function<void(std::string)> then) {
  const bool small = view == "thumbnail";
  return (small ? thumbnails_ : heatmaps_)
      .post([=, cache = small ? thumbnail_cache_ : heatmap_cache_, element = std::move(element),
             then = std::move(then)] {
        const gint64 fresh = (small ? 1500 : 700) * G_TIME_SPAN_MILLISECOND;
        std::erase_if(*cache,
                      [&](const auto& entry) { return g_get_monotonic_time() - entry.second.time > fresh; });
        const auto [drawn, is_new] = cache->try_emplace(element.get());
        if (is_new) {
          drawn->second.jpeg = draw_jpeg(element.get(), view.c_str(), 0, small ? kThumbnail : kLiveHeatmap);
          drawn->second.time = g_get_monotonic_time();
        }
        then(drawn->second.jpeg);
      });
}

void Pictures::draw_incident(std::shared_ptr<GstElement> element, uint64_t wall_time,
                             std::function<void(Incidents::Pictures)> then) {
  incidents_.post([wall_time, element = std::move(element), then = std::move(then)] {
    Incidents::Pictures pictures;
    for (size_t i = 0; i < pictures.size(); ++i)
      pictures[i] = draw_jpeg(element.get(), kIncidentPictures[i], wall_time, kEvidence);
    then(std::move(pictures));
  });
}

}  // namespace tool
