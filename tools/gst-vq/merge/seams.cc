#include "tools/gst-vq/merge/seams.h"

#include <cmath>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr GstClockTime kFirstReach = 2 * GST_SECOND;

bool searches(const Segment& segment) {
  return segment.piece->part->align == "auto" || segment.piece->part->align == "content";
}

bool same_pair(const Frames& left, size_t a, const Frames& right, size_t b) {
  return std::ranges::all_of(
      std::array{"frame", "stream-time", "reference-frame", "reference-stream-time", "shown-frame", "basis"},
      [&](const char* name) {
        const double own = left.at(name, a);
        return own == right.at(name, b) || (std::isnan(own) && std::isnan(right.at(name, b)));
      });
}

// As far as the table shows them: another machine may sum in another order.
bool same_scores(const Frames& left, size_t a, const Frames& right, size_t b) {
  for (const auto& [name, metric] : metric_table().items()) {
    if (std::abs(left.at(name, a) - right.at(name, b)) > std::pow(10.0, -metric["decimals"].get<int>()))
      return false;
  }
  return true;
}

// Whether the two go on from each other where the right one begins. Frames that the pictures have not placed
// prove nothing: their fate hangs on what comes long before or after.
bool fit(const Segment& left, const Segment& right) {
  const auto left_seam = static_cast<ptrdiff_t>(left.row_at(right.from));
  const auto right_seam = static_cast<ptrdiff_t>(right.row_at(right.from));
  for (ptrdiff_t step = -Stretch::kSeam; step < Stretch::kSeam; ++step) {
    const auto a = static_cast<size_t>(left_seam + step);
    const auto b = static_cast<size_t>(right_seam + step);
    const auto has_edge = [&](const Segment& segment) {
      return segment.pairs().size() > 0 &&
             (step < 0 ? segment.pairs().at("frame", 0) == 0 : segment.piece->part->ended);
    };
    const bool in_left = a < left.pairs().size();
    if (in_left != (b < right.pairs().size())) return false;
    if (!in_left) {
      if (has_edge(left) && has_edge(right)) continue;
      return false;
    }
    if (!same_pair(left.pairs(), a, right.pairs(), b) || !same_scores(left.pairs(), a, right.pairs(), b))
      return false;
    if (searches(left) && left.pairs().at("recognised", a) != 1) return false;
  }
  return true;
}

std::optional<int64_t> shift_before(const Segment& segment, GstClockTime time) {
  const Frames& pairs = segment.pairs();
  for (size_t row = segment.row_at(time); searches(segment) && row-- > 0;) {
    const double shift = pairs.at("reference-stream-time", row) - pairs.at("stream-time", row);
    if (pairs.at("recognised", row) == 1 && std::abs(shift) < 0x1p60) return static_cast<int64_t>(shift);
  }
  return std::nullopt;
}

std::vector<Segment> overlaid(const std::vector<Segment>& segments, const Segment& patch) {
  std::vector<Segment> all;
  for (const Segment& segment : segments) {
    if (segment.from < patch.from)
      all.push_back({segment.piece, segment.from, std::min(segment.until, patch.from)});
  }
  all.push_back(patch);
  for (const Segment& segment : segments) {
    if (segment.until > patch.until)
      all.push_back({segment.piece, std::max(segment.from, patch.until), segment.until});
  }
  return all;
}

// With many shards, some have no frame. Their faults still count, and the one before has met the same.
std::vector<Segment> without_empty(const std::vector<Segment>& shards) {
  std::vector<Segment> kept;
  for (const Segment& shard : shards) {
    const bool empty =
        !kept.empty() && shard.size() == 0 && Segment{kept.back().piece, shard.from, shard.until}.size() == 0;
    empty ? static_cast<void>(kept.back().until = shard.until) : kept.push_back(shard);
  }
  return kept;
}

// One run keeps the first framing that it finds, for as long as the sizes stay.
class Framings {
 public:
  explicit Framings(const std::vector<Segment>& segments) {
    for (const Segment& segment : segments) {
      for (const Json& setup : segment.setups()) {
        if (runs_.empty() || sizes_of(setup) != sizes_of(runs_.back().setup)) {
          runs_.push_back({setup["frame"], setup});
        } else if (is_pending(runs_.back().setup) && !is_pending(setup)) {
          runs_.back().setup = setup;
        }
      }
    }
  }

  // Empty if nothing was found, or nothing is to be.
  Crops at(uint64_t frame) const {
    const auto later = std::ranges::upper_bound(runs_, frame, {}, &Run::first);
    if (runs_.empty()) return {};
    const Json& setup = (later == runs_.begin() ? later : later - 1)->setup;
    const Crops sizes = sizes_of(setup);
    const bool given = setup["reference-crop-from"] == "given" || setup["distorted-crop-from"] == "given";
    return is_pending(setup) || given || sizes[0] == sizes[1] ? Crops() : found_crops(setup);
  }

  // What the segment should have had, if it has another.
  std::optional<Crops> correction(const Segment& segment) const {
    for (const Json& setup : segment.setups()) {
      if (Crops right = at(setup["frame"]); right != Crops() && right != found_crops(setup)) return right;
    }
    return std::nullopt;
  }

 private:
  struct Run {
    uint64_t first;
    Json setup;
  };
  static Crops sizes_of(const Json& setup) { return {setup["reference-size"], setup["distorted-size"]}; }

  std::vector<Run> runs_;
};

uint64_t frame_near(const Segment& segment, GstClockTime time) {
  const Frames& pairs = segment.pairs();
  return pairs.size() > 0
             ? static_cast<uint64_t>(pairs.at("frame", std::min(segment.row_at(time), pairs.size() - 1)))
             : 0;
}

}  // namespace

std::vector<Segment> mend_seams(const std::vector<Segment>& shards, const Rescorer& rescore) {
  std::vector<Segment> segments = without_empty(shards);
  const Framings framings(segments);
  const auto covering = [&](GstClockTime time) {
    return std::ranges::upper_bound(segments, time, {}, &Segment::from) - 1;
  };
  const auto patch = [&](GstClockTime from, GstClockTime until, const Crops& crops) {
    const std::optional<int64_t> shift = from > 0 ? shift_before(*covering(from - 1), from) : std::nullopt;
    Segment fresh = {rescore({from, until, shift}, crops), from, until};
    if (fresh.piece->part->ended && fresh.row_at(until) == fresh.pairs().size())
      fresh.until = GST_CLOCK_TIME_NONE;
    return fresh;
  };

  for (size_t i = 0; i < segments.size(); ++i) {
    if (const std::optional<Crops> crops = framings.correction(segments[i]))
      segments = overlaid(segments, patch(segments[i].from, segments[i].until, *crops));
  }
  GstClockTime forth = kFirstReach;
  for (size_t i = 1; i < segments.size();) {
    if (fit(segments[i - 1], segments[i])) {
      forth = kFirstReach;
      ++i;
      continue;
    }
    const GstClockTime seam = segments[i].from;
    Segment fresh;
    GstClockTime back = kFirstReach;
    do {
      const GstClockTime from = seam > back + kFirstReach ? seam - back : 0;
      fresh = patch(from, seam + forth, framings.at(frame_near(*covering(from), from)));
      back *= 2;
    } while (fresh.from > 0 && !fit(*covering(fresh.from - 1), fresh));
    segments = overlaid(segments, fresh);
    i = covering(fresh.from) - segments.begin() + 1;
    forth = std::min<GstClockTime>(2 * forth, uint64_t{1} << 60);
  }
  return segments;
}

}  // namespace tool
