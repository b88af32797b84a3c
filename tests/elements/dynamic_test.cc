// Rungs and heatmaps that come and go while a live pipeline plays.
#include <future>
#include <list>
#include <random>

#include "tests/elements/glib_locks.h"
#include "tests/elements/suite.h"

namespace vq::test {
namespace {

void expect_soon(const std::shared_future<void>& done) {
  CHECK(done.wait_for(std::chrono::seconds(40)) == std::future_status::ready);
}

// Runs the action once, inside a probe of the pad.
std::shared_future<void> in_probe_of(GstPad* pad, GstPadProbeType type, std::function<void()> action) {
  struct Once {
    std::packaged_task<void()> task;
    std::atomic<bool> due = true;  // two threads may enter an idle probe
  };
  auto once = std::make_unique<Once>(std::packaged_task<void()>(std::move(action)));
  std::shared_future<void> done = once->task.get_future().share();
  gst_pad_add_probe(
      pad, type,
      [](GstPad*, GstPadProbeInfo*, gpointer data) {
        if (Once& own = *static_cast<Once*>(data); own.due.exchange(false)) own.task();
        return GST_PAD_PROBE_REMOVE;
      },
      once.release(), [](gpointer data) { delete static_cast<Once*>(data); });
  return done;
}

enum class Caller { application, other_thread, probe };

class LiveRung {
 public:
  LiveRung(Pipeline& pipeline, int number) : pipeline_(pipeline), name_("rung" + std::to_string(number)) {
    const std::string probe =
        "vqprobe name=" + name_ + " metrics=psnr alarms=freeze,black,still,loss>5 encoder=";
    const std::array lines = {
        "queue ! " + probe +
            "\"x264enc tune=zerolatency speed-preset=ultrafast threads=1\" ! fakesink async=false sync=false",
        probe +
            "\"videorate drop-only=true ! video/x-raw,framerate=50/1 ! jpegenc\" ! fakesink async=false "
            "sync=false",
        "tee name=both ! queue ! " + name_ + ".reference both. ! queue ! " + name_ +
            ".distorted vqcompare name=" + name_ + " ! fakesink async=false sync=false"};
    bin_ = gst_parse_bin_from_description(lines[number % lines.size()].c_str(), TRUE, nullptr);
    CHECK(bin_ != nullptr && bin_->numsinkpads == 1 && bin_->numsrcpads == 0);
    gst_bin_add(GST_BIN(pipeline.get()), bin_);
    element_ = pipeline.element(name_);
    gst_element_sync_state_with_parent(bin_);
    feed_.reset(gst_element_request_pad_simple(pipeline.element("tee"), "src_%u"));
    CHECK(gst_pad_link(feed_.get(), own(gst_element_get_static_pad(bin_, "sink")).get()) == GST_PAD_LINK_OK);
  }

  void expect_scores() {
    const double before = pipeline_.stats(name_)["scored"];
    for (int tries = 0; pipeline_.stats(name_)["scored"] < before + 2; ++tries) {
      CHECK(tries < 8000 && pipeline_.error().empty());
      g_usleep(5000);
    }
    CHECK(pipeline_.stats(name_)["psnr-min"] > 30);
  }

  void toggle_heatmap(Caller caller) { heatmap_ ? remove_heatmap(caller) : add_heatmap(caller); }

  void remove(Caller caller) {
    // No buffer is on its way in then, so the tee never sees a flushing rung.
    run(Caller::probe, feed_.get(), GST_PAD_PROBE_TYPE_IDLE, [&] {
      gst_pad_unlink(feed_.get(), own(gst_pad_get_peer(feed_.get())).get());
      gst_element_release_request_pad(pipeline_.element("tee"), feed_.get());
      if (caller == Caller::probe) discard(bin_, pipeline_.get());
    });
    if (caller != Caller::probe) run(caller, nullptr, {}, [this] { discard(bin_, pipeline_.get()); });
  }

 private:
  static void run(Caller caller, GstPad* pad, GstPadProbeType type, const std::function<void()>& action) {
    if (caller == Caller::application) return action();
    expect_soon(caller == Caller::probe ? in_probe_of(pad, type, action)
                                        : std::async(std::launch::async, action).share());
  }

  static void discard(GstElement* element, GstElement* parent) {
    gst_element_set_state(element, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(parent), element);
  }

  void add_heatmap(Caller caller) {
    view_ = gst_element_factory_make("fakesink", nullptr);
    g_object_set(view_, "async", FALSE, "sync", FALSE, nullptr);
    gst_bin_add(GST_BIN(bin_), view_);
    gst_element_sync_state_with_parent(view_);
    const Owned<GstPad> sink(gst_element_get_static_pad(view_, "sink"));
    const std::shared_future<void> shown = in_probe_of(sink.get(), GST_PAD_PROBE_TYPE_BUFFER, [] {});
    run(caller, feed_.get(), GST_PAD_PROBE_TYPE_BUFFER, [&] {
      heatmap_.reset(gst_element_request_pad_simple(element_, "heatmap"));
      gst_pad_link(heatmap_.get(), sink.get());
    });
    expect_soon(shown);
  }

  void remove_heatmap(Caller caller) {
    run(caller, heatmap_.get(), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, [this] {
      gst_pad_unlink(heatmap_.get(), own(gst_pad_get_peer(heatmap_.get())).get());
      gst_element_release_request_pad(element_, heatmap_.get());
    });
    heatmap_.reset();
    discard(view_, bin_);
  }

  Pipeline& pipeline_;
  const std::string name_;
  GstElement* bin_ = nullptr;
  GstElement* element_ = nullptr;
  GstElement* view_ = nullptr;
  Owned<GstPad> feed_;
  Owned<GstPad> heatmap_;
};

VQ_LOOP_TEST(rungs_and_heatmaps_come_and_go, 3) {
  show_glib_locks_to_the_sanitizer();
  std::mt19937 random(round_number());
  Pipeline pipeline(bars(-1, caps_of("I420", 96, 64, 100), "is-live=true") +
                    " ! tee name=tee ! fakesink sync=false async=false");
  CHECK(pipeline.change(GST_STATE_PLAYING));
  std::list<LiveRung> rungs;
  for (int step = 0, made = 0; step < 40; ++step) {
    const auto caller = static_cast<Caller>(random() % 3);
    const unsigned deed = random() % 5;
    if (rungs.empty() || (deed == 0 && rungs.size() < 3)) {
      rungs.emplace_back(pipeline, made++).expect_scores();
      continue;
    }
    const auto rung = std::next(rungs.begin(), static_cast<ptrdiff_t>(random() % rungs.size()));
    if (deed <= 1) {
      rung->remove(caller);
      rungs.erase(rung);
    } else {
      rung->toggle_heatmap(caller);
      rung->expect_scores();
    }
  }
  for (LiveRung& rung : rungs) rung.expect_scores();
  CHECK(pipeline.error().empty());
  CHECK_EQ(pipeline.count("vq-alarm"), 0);
}

}  // namespace
}  // namespace vq::test
