// bench-kernels REFERENCE DISTORTED WIDTH HEIGHT DEPTH LEVEL CASE...
// Prints each case's CPU time in ms per frame, on one thread, and the working memory that it took in MB. A
// case such as vmaf-on-2 divides each pair among that many threads, and gives the wall time.
#include <malloc.h>

#include <cstdio>
#include <cstring>
#include <functional>

#include "kernels/inspect/diagnosis.h"
#include "kernels/scorer.h"
#include "lib/config/model_store.h"
#include "lib/heatmap/annotations.h"
#include "lib/report/dead_air.h"
#include "lib/schedule/worker_pool.h"
#include "tests/bench/clip.h"
#include "tests/bench/peak.h"

namespace vq::bench {
namespace {

using Work = std::function<void(size_t frame)>;

struct Inputs {
  Clip reference;
  Clip distorted;
  Simd level;
  std::shared_ptr<Crew> crew;
  PicturePair operator[](size_t frame) const { return {reference[frame], distorted[frame]}; }
};

// One word of each cache line, from both frames at once: the least that any metric must wait for.
Work just_read(const Inputs& in) {
  return [&](size_t frame) {
    const auto& a = in.reference.frames[frame];
    const auto& b = in.distorted.frames[frame];
    const size_t half = a.size() / 2;
    unsigned sum = 0;
    for (size_t i = 0; i < half; i += kAlignment) sum += a[i] + b[i] + a[half + i] + b[half + i];
    asm volatile("" : : "r"(sum));
  };
}

class Workers final : public Crew {
 public:
  explicit Workers(int threads) : threads_(threads) {}
  int size() const override { return threads_; }
  void run(int count, const std::function<void(int)>& job) override {
    pool_.share(threads_, threads_ - 1, count, job);
  }

 private:
  int threads_;
  WorkerPool pool_{false};
};

// As in the element, a frame's difference from the one before is taken once for the pairs that need it.
// And as when scoring holds the stream up, the pairs come in runs.
Work scoring(const Inputs& in, Settings settings, bool with_map, bool in_runs = true) {
  complete_models(settings);
  const int run = in_runs ? settings.longest_run() : 1;
  return [&in, settings, with_map, run, turns = 0, scorer = std::shared_ptr(make_cpu_scorer()),
          map = MapLayers(), memos = Around<std::shared_ptr<MotionMemo>>()](size_t frame) mutable {
    Neighbours neighbours = {settings.reach()};
    Around<PicturePair> pairs;
    const Reach reach = neighbours.present;
    for (int at = -reach.before; at <= reach.after; ++at) {
      memos[at] = at < reach.after ? memos[at + 1] : nullptr;
      if (!memos[at]) memos[at] = std::make_shared<MotionMemo>();
    }
    const size_t frames = in.reference.frames.size();
    for (int at = -reach.before; at <= reach.after; ++at) {
      pairs[at] = in[(kLongestReach.before * frames + frame + at) % frames];
      neighbours.pictures[at] = &pairs[at].reference;
      neighbours.distorted[at] = &pairs[at].distorted;
      neighbours.memos[at] = memos[at].get();
    }
    std::array<int, kLongestRun> upcoming{};
    std::array<Neighbours::Run::Pair, kLongestRun> later;
    const int turn = turns++ % run;
    const size_t others = turn == 0 ? run - 1 : 0;
    for (size_t i = 0; i < others; ++i) {
      upcoming[i] = static_cast<int>(i) + 1;
      later[i] = {in[(frame + i + 1) % frames]};
    }
    neighbours.run = {std::span(upcoming).first(others), std::span(later).first(others), turn};
    scorer->score(in[frame], settings,
                  with_map ? std::optional(MapRequest{Metric::ssimulacra2, &map}) : std::nullopt, neighbours,
                  {in.crew.get()});
  };
}

// Painting, annotations and the copy into the output frame.
Work overlay(const Inputs& in) {
  struct State {
    Config config;
    MapLayers map;
    Outcome outcome;
    Renderer renderer;
    Annotations annotations;
    Image output;
  };
  const auto state = std::make_shared<State>();
  state->config.scoring = {{Metric::ssimulacra2}, in.level};
  state->outcome.fate = Fate::scored;
  state->outcome.measurement =
      make_cpu_scorer()->score(in[0], state->config.scoring, MapRequest{Metric::ssimulacra2, &state->map});
  state->output.reset(in.distorted.format);
  return [&in, state](size_t frame) {
    const Scene scene = {in.distorted[frame], in.reference[frame], &state->map, Metric::ssimulacra2};
    Image& canvas = state->renderer.render(scene, {}, in.distorted.format, in.level);
    state->annotations.draw(state->outcome, scene, state->config, canvas);
    std::array<Destination, 3> to;
    for (int p = 0; p < 3; ++p) to[p] = {state->output.row(p, 0), state->output.picture().planes[p].stride};
    write_out(in.level, canvas.picture(), to);
  };
}

// Both fingerprints and the search. The clip is played back and forth, so that it never cuts.
Work pairing(const Inputs& in) {
  return [&in, pairer = std::shared_ptr(make_pairer(Align::automatic)), printer = Fingerprinter(),
          number = uint64_t{0}](size_t) mutable {
    const size_t last = in.reference.frames.size() - 1;
    const size_t phase = number % (2 * last);
    const PicturePair pair = in[std::min(phase, 2 * last - phase)];
    pairer->add_reference(
        {.number = number, .print = std::make_shared<Fingerprint>(printer.take(pair.reference))});
    pairer->add_distorted(
        {.number = number++, .print = std::make_shared<Fingerprint>(printer.take(pair.distorted))});
    while (pairer->next(0)) {
    }
  };
}

// The rules black and still, with the fingerprint that they read.
Work dead_air(const Inputs& in) {
  return [&in, watch = DeadAirWatch(), printer = Fingerprinter()](size_t frame) mutable {
    watch.add({.print = std::make_shared<Fingerprint>(printer.take(in[frame].distorted))});
  };
}

void shrink(Clip& clip) {
  Format half = clip.format;
  half.size = {half.size.width / 2, half.size.height / 2};
  Converter converter;
  for (size_t frame = 0; frame < clip.frames.size(); ++frame) {
    const Picture small = converter.convert(clip[frame], half, Scaler::bicubic, best_level()).picture();
    uint8_t* to = clip.frames[frame].data();
    for (int p = 0; p < 3; ++p) {
      for (int y = 0; y < half.plane_size(p).height; ++y)
        to = std::copy_n(small.planes[p].row(y), half.plane_size(p).width * half.bytes(), to);
    }
  }
  clip.format = half;
}

Work work_for(const std::string& name, Inputs& in) {
  if (const size_t on = name.find("-on-"); on != std::string::npos) {
    in.crew = std::make_shared<Workers>(std::stoi(name.substr(on + 4)));
    return work_for(name.substr(0, on), in);
  }
  if (name == "read") return just_read(in);
  if (name == "hundred-operations") {
    return [&](size_t) {
      asm volatile(
          ""
          :
          : "r"(multiply_add(in.level, static_cast<int>(100 * in.reference.format.size.area()), 0.5F)));
    };
  }
  if (name == "overlay") return overlay(in);
  if (name == "pairing") return pairing(in);
  if (name == "dead-air") return dead_air(in);
  if (name == "diagnosis") return [&](size_t frame) { diagnose(in[frame]); };
  if (name == "ssimulacra2-map") return scoring(in, {{Metric::ssimulacra2}, in.level}, true);
  if (name == "vmaf+vmaf-neg") return scoring(in, {{Metric::vmaf, Metric::vmaf_neg}, in.level}, false);
  if (name == "cvvdp-60") return scoring(in, Settings{{Metric::cvvdp}, in.level}.at_rate(60), false);
  if (name == "cvvdp-singly") return scoring(in, {{Metric::cvvdp}, in.level}, false, false);
  if (name.ends_with("-pq") || name.ends_with("-hlg")) {
    in.reference.format.colour = in.distorted.format.colour = {
        false, Matrix::bt2020, name.ends_with("pq") ? Transfer::pq : Transfer::hlg, kBt2020Primaries};
    return work_for(name.substr(0, name.rfind('-')), in);
  }
  if (name.ends_with("-540p")) {
    shrink(in.distorted);
    return work_for(name.substr(0, name.rfind('-')), in);
  }
  if (name == "monitor")
    return scoring(in, {.metrics = {Metric::ssim_block}, .simd = in.level, .analysis_size = {120, 68}},
                   false);
  return scoring(in, {{fields()[find_field(name).value()].metric}, in.level}, false);
}

double heap_megabytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

void measure(const std::string& name, Inputs in) {
  constexpr double kLeastTime = 500;
  const double heap = heap_megabytes();
  const Work work = work_for(name, in);
  work(0);
  // Whole runs of either length.
  const size_t frames = in.reference.frames.size() * (name.starts_with("cvvdp") ? 3 : 1);
  const clockid_t clock = in.crew ? CLOCK_MONOTONIC : CLOCK_THREAD_CPUTIME_ID;
  std::vector<double> passes;
  for (const double began = milliseconds(clock); milliseconds(clock) - began < kLeastTime;) {
    const double start = milliseconds(clock);
    for (size_t frame = 0; frame < frames; ++frame) work(frame % in.reference.frames.size());
    passes.push_back((milliseconds(clock) - start) / static_cast<double>(frames));
  }
  std::printf("%s %.4f %.2f\n", name.c_str(), percentile(passes, 50), heap_megabytes() - heap);
}

}  // namespace
}  // namespace vq::bench

int main(int count, char** values) try {
  using namespace vq;
  const std::vector<std::string> arguments(values, values + count);
  if (count == 1) {
    for (const Simd level : available_levels()) std::printf("%s\n", std::string(name(level)).c_str());
    return 0;
  }
  const Size size = {std::stoi(arguments.at(3)), std::stoi(arguments.at(4))};
  const int depth = std::stoi(arguments.at(5));
  const auto level = std::ranges::find(available_levels(), arguments.at(6), name);
  if (level == available_levels().end()) throw Error("this machine has no " + arguments[6]);
  const bench::Inputs inputs = {{arguments[1], size, depth}, {arguments[2], size, depth}, *level};
  for (int i = 7; i < count; ++i) bench::measure(arguments[i], inputs);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
