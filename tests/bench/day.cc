// bench-day FOLDER: the monitor's memory over a day on a simulated clock. Each of 24 real elements scores a
// frame a second and raises an alarm every ten minutes, while a client reads all the routes.
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <iostream>
#include <thread>

#include "tools/monitor/service.h"

namespace {

constexpr int kChannels = 24;
constexpr int kHour = 3600;
constexpr int kSide = 32;

double resident_megabytes() {
  double size = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * getpagesize() / 1e6;
}

void read_routes(const std::stop_token& stop, const std::string& url, std::atomic<int>& answers) {
  g_autoptr(SoupSession) session =
      soup_session_new_with_options("proxy-resolver", nullptr, "timeout", 5, nullptr);
  for (int round = 0; !stop.stop_requested(); ++round) {
    const std::string element = "element=vq" + std::to_string(round % kChannels);
    for (const std::string& route : std::vector<std::string>{
             "wall", "metrics", "alarms", "channel?" + element, "picture?view=thumbnail&" + element}) {
      g_autoptr(SoupMessage) request = soup_message_new("GET", (url + route).c_str());
      g_autoptr(GBytes) body = soup_session_send_and_read(session, request, nullptr, nullptr);
      answers += soup_message_get_status(request) == SOUP_STATUS_OK ? 1 : 0;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

void push(GstElement* pipeline, const std::string& source, int second, bool ruined) {
  g_autoptr(GstBuffer) frame = gst_buffer_new_allocate(nullptr, kSide * kSide * 3 / 2, nullptr);
  gst_buffer_memset(frame, 0, 128, gst_buffer_get_size(frame));
  gst_buffer_memset(frame, 0, ruined ? 16 : 100 + second % 50, kSide * kSide / 2);
  frame->pts = second * GST_SECOND;
  frame->duration = GST_SECOND;
  GstFlowReturn flow = GST_FLOW_OK;
  g_signal_emit_by_name(tool::hold(gst_bin_get_by_name(GST_BIN(pipeline), source.c_str())).get(),
                        "push-buffer", frame, &flow);
}

std::shared_ptr<GstElement> make_pipeline() {
  const auto source = [](const std::string& name) {
    return " appsrc format=time caps=video/x-raw,format=I420,width=32,height=32,framerate=1/1 name=" + name;
  };
  std::string line;
  for (int i = 0; i < kChannels; ++i) {
    const std::string name = "vq" + std::to_string(i);
    line.append(" vqcompare align=time metrics=psnr alarms=psnr-y<30 name=" + name +
                " ! fakesink sync=false async=false");
    for (const char* side : {".reference", ".distorted"})
      line.append(source(name + side)).append(" ! " + name + side);
  }
  return tool::hold(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(line.c_str(), nullptr))));
}

void run(const char* folder) {
  int second = 0;
  const tool::MonitorOptions options = {.listen = "127.0.0.1:0", .state_dir = folder};
  tool::Service service(options, {.monotonic = [&] { return static_cast<double>(second); }});
  const std::shared_ptr<GstElement> pipeline = make_pipeline();
  for (int i = 0; i < kChannels; ++i) {
    const std::string name = "vq" + std::to_string(i);
    const auto element = tool::hold(gst_bin_get_by_name(GST_BIN(pipeline.get()), name.c_str()));
    tool::Service::prepare(element.get(), options);
    service.attach(name, element);
    service.channels().find(name)->playing = true;
  }
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const auto bus = tool::hold(gst_element_get_bus(pipeline.get()));
  std::atomic<int> answers = 0;
  const std::jthread client(read_routes, service.url(), std::ref(answers));
  int frames = 0;
  int raised = 0;
  while (++second <= 24 * kHour) {
    for (int i = 0; i < kChannels; ++i) {
      push(pipeline.get(), "vq" + std::to_string(i) + ".reference", second, false);
      push(pipeline.get(), "vq" + std::to_string(i) + ".distorted", second, (second + 25 * i) % 600 < 5);
    }
    while (frames < (second - 3) * kChannels) {
      g_autoptr(GstMessage) message = gst_bus_timed_pop(bus.get(), 10 * GST_SECOND);
      if (message == nullptr) throw std::runtime_error("the elements have stopped");
      frames += gst_message_has_name(message, "vq-frame");
      raised += gst_message_has_name(message, "vq-alarm");
      service.take(GST_MESSAGE_SRC_NAME(message), message);
    }
    service.tick();
    while (g_main_context_iteration(nullptr, FALSE)) {
    }
    if (second % kHour == 0)
      std::cout << second / kHour << ' ' << resident_megabytes() << ' ' << raised / 2 << ' ' << answers
                << '\n';
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
}

}  // namespace

int main(int count, char** arguments) try {
  gst_init(nullptr, nullptr);
  if (count != 2) return 2;
  run(arguments[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
