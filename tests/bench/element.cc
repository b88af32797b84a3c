// bench-element REFERENCE DISTORTED METRIC THREADS RATE
// Feeds 1080p frames from memory through vqcompare: as fast as it takes them, or live at RATE for ten
// seconds.
#include <cstdio>
#include <thread>

#include "tests/bench/clip.h"
#include "tests/support/pipeline.h"

namespace vq::bench {
namespace {

// A temporal metric's work goes by the rate in the caps, also when the frames are not paced.
int stated_rate(int rate) { return rate > 0 ? rate : 30; }

void feed(GstElement* source, const Clip& clip, int frames, int rate) {
  const auto began = std::chrono::steady_clock::now();
  GstFlowReturn flow = GST_FLOW_OK;
  for (int i = 0; i < frames; ++i) {
    const auto& frame = clip.frames[i % clip.frames.size()];
    const Owned<GstBuffer> buffer(
        gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, const_cast<uint8_t*>(frame.data()),
                                    frame.size(), 0, frame.size(), nullptr, nullptr));
    buffer->duration = GST_SECOND / stated_rate(rate);
    buffer->pts = i * buffer->duration;
    buffer->offset = i;
    if (rate > 0) std::this_thread::sleep_until(began + std::chrono::nanoseconds(buffer->pts));
    g_signal_emit_by_name(source, "push-buffer", buffer.get(), &flow);
  }
  g_signal_emit_by_name(source, "end-of-stream", &flow);
}

void measure(const std::vector<std::string>& arguments) {
  const Clip reference(arguments.at(1), {1920, 1080}, 8);
  const Clip distorted(arguments.at(2), {1920, 1080}, 8);
  const int rate = std::stoi(arguments.at(5));
  const int frames = rate > 0 ? 10 * rate : arguments[3] == "butteraugli" ? 40 : 120;
  const std::string source =
      std::string(" appsrc format=time max-bytes=0 is-live=") + (rate > 0 ? "true" : "false") +
      " caps=video/x-raw,format=I420,width=1920,height=1080,framerate=" + std::to_string(stated_rate(rate)) +
      "/1";
  test::Pipeline pipeline("vqcompare name=vq metrics=" + arguments[3] + " threads=" + arguments[4] +
                          " ! fakesink async=false" + source + " name=a ! vq.reference" + source +
                          " name=b ! vq.distorted");
  double entered = 0;
  std::vector<double> entries(frames);
  std::vector<double> delays;
  pipeline.watch("vq", "distorted", [&](GstBuffer* buffer) {
    return (entries[buffer->offset] = entered = milliseconds(CLOCK_MONOTONIC)) > 0;
  });
  pipeline.watch("vq", "src", [&](GstBuffer*) {
    return delays.emplace_back(milliseconds(CLOCK_MONOTONIC) - entered) >= 0;
  });
  pipeline.play();

  const double wall = milliseconds(CLOCK_MONOTONIC);
  const double cpu = milliseconds(CLOCK_PROCESS_CPUTIME_ID);
  std::thread other([&] { feed(pipeline.element("a"), reference, frames, rate); });
  std::thread own([&] { feed(pipeline.element("b"), distorted, frames, rate); });
  std::vector<double> waits;  // for a score
  while (rate > 0 && pipeline.count("vq-summary") == 0) {
    const size_t seen = pipeline.count("vq-frame");
    pipeline.wait_until(
        [&] { return pipeline.count("vq-frame") > seen || pipeline.count("vq-summary") > 0; });
    const double now = milliseconds(CLOCK_MONOTONIC);
    waits.push_back(now - entries[static_cast<size_t>(pipeline.messages("vq-frame").back()["frame"])]);
  }
  other.join();
  own.join();
  pipeline.wait_for_end();
  std::printf("wall %f\ncpu %f\n", (milliseconds(CLOCK_MONOTONIC) - wall) / frames,
              (milliseconds(CLOCK_PROCESS_CPUTIME_ID) - cpu) / frames);
  std::printf("frames %d\nlost %zu\nscored %f\np99 %f\n", frames, frames - delays.size(),
              pipeline.summary()["scored"], percentile(delays, 99));
  if (rate > 0) std::printf("wait %f\n", percentile(waits, 50));
}

}  // namespace
}  // namespace vq::bench

int main(int count, char** values) try {
  gst_init(nullptr, nullptr);
  vq::bench::measure({values, values + count});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
