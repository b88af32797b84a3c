#include "tools/gst-vq/report/gallery.h"

#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/parallel.h"
#include "tools/gst-vq/report/picks.h"
#include "tools/gst-vq/report/snapshot.h"

namespace tool {
namespace {

// A picture that is inspected for damage should get no more. So it is exact if there is room for that.
// Otherwise the part with the most error is exact, and the rest is a JPEG.
class PictureCoder {
 public:
  explicit PictureCoder(double per_pixel) : per_pixel_(per_pixel) {}

  size_t map_cells(double pixels) const {
    return static_cast<size_t>(std::clamp(per_pixel_ * pixels / 3, 64.0, 0x1p21));
  }

  // The first snapshot of a frame decides for all.
  void choose_exact_part(const Snapshot& shown) {
    constexpr double kShare = 0.4;      // of a picture's characters
    constexpr double kPngPerPixel = 2;  // characters, for a detailed part
    const vq::Size whole = shown.crop.size;
    const double side = std::min(std::sqrt(kShare * per_pixel_ / kPngPerPixel), 0.6);
    const vq::Size size = {std::max(static_cast<int>(side * whole.width), 1),
                           std::max(static_cast<int>(side * whole.height), 1)};
    exact_ = shown.errors ? shown.errors->worst_part(size, whole)
                          : vq::Rect{(whole.width - size.width) / 2, (whole.height - size.height) / 2, size};
    exact_.x += shown.crop.x;
    exact_.y += shown.crop.y;
  }

  // Places are x, y, width and height in the whole reference.
  Json picture(const Bitmap& bitmap, const vq::Rect& crop, size_t spent) const {
    constexpr double kLeastForPng = 0.7;
    const auto allowance = static_cast<size_t>(per_pixel_ * static_cast<double>(crop.size.area()));
    const auto left = [&] { return allowance - std::min(allowance, spent); };
    Json coded = {{"place", place_of(crop)}};
    if (per_pixel_ > kLeastForPng) {
      if (std::string whole = png_url(bitmap); whole.size() <= left())
        return coded["url"] = std::move(whole), coded;
    }
    const int x = std::clamp(exact_.x - crop.x, 0, crop.size.width - 1);
    const int y = std::clamp(exact_.y - crop.y, 0, crop.size.height - 1);
    const vq::Size size = {std::min(exact_.size.width, crop.size.width - x),
                           std::min(exact_.size.height, crop.size.height - y)};
    const std::string part = png_url(bitmap.part({x, y, size}));
    spent += part.size();
    coded["url"] = jpeg_url_within(bitmap, left());
    coded["exact"] = {{"place", place_of({crop.x + x, crop.y + y, size})}, {"url", part}};
    return coded;
  }

  Json map(const ErrorCodes& errors, const vq::Rect& crop) const {
    const auto [x, y, width, height] = errors.place;
    const auto [whole_width, whole_height] = crop.size;
    const auto allowance = static_cast<size_t>(per_pixel_ * static_cast<double>(crop.size.area()) / 7);
    std::string url = png_url(errors.bitmap);
    if (url.size() > allowance) url = jpeg_url_within(errors.bitmap, allowance);
    return {
        {"place",
         {crop.x + x * whole_width, crop.y + y * whole_height, width * whole_width, height * whole_height}},
        {"url", url}};
  }

 private:
  static Json place_of(const vq::Rect& part) { return {part.x, part.y, part.size.width, part.size.height}; }

  double per_pixel_;  // characters
  vq::Rect exact_;    // in the whole reference
};

// One frame in all the files of its title.
class FrameViews {
 public:
  FrameViews(const Results& results, const Pick& pick, double per_pixel, ReferenceFrames& references)
      : results_(results), pick_(pick), coder_(per_pixel), references_(references) {}

  Json describe(const TitleChoice& title) {
    views_.resize(title.end - title.first, {{"excuse", "only " + std::to_string(pick_.files.size()) +
                                                           " files have them, those on the hull first"}});
    size_t done = 0;
    for (; done < pick_.files.size() && reference_pictures_.empty(); ++done) view(pick_.files[done], title);
    // Each holds a decoder and several pictures.
    constexpr unsigned kMostAtOnce = 4;
    in_parallel(pick_.files.size() - done, std::min(g_get_num_processors(), kMostAtOnce),
                [&](size_t i) { view(pick_.files[done + i], title); });
    return {{"time", pick_.time / 1e9},
            {"owner", pick_.owner - title.first},
            {"named", pick_.named_as},
            {"references", reference_pictures_},
            {"views", views_}};
  }

 private:
  void view(size_t file, const TitleChoice& title) {
    const Result& result = results_.files[file];
    const std::optional<size_t> row = row_against(result, pick_.time);
    Json& view = views_[file - title.first] = row ? Json{{"frame", result.frames.row(*row)}} : Json::object();
    try {
      if (!row) throw Failure("no frame of it was scored against this one");
      const Snapshot shown = snapshot(result, *row, references_, coder_.map_cells(result.reference_pixels()));
      view["reference"] = reference_of(shown);
      view["lag"] = shown.lag;
      if (shown.errors) view["map"] = coder_.map(*shown.errors, shown.crop);
      view["picture"] = coder_.picture(shown.distorted, shown.crop,
                                       shown.errors ? view["map"]["url"].get<std::string>().size() : 0);
    } catch (const Failure& failure) {
      view["excuse"] = failure.what();
    }
  }

  // Files that were framed and read alike share the reference's picture.
  std::string reference_of(const Snapshot& shown) {
    const std::vector<uint8_t>& samples = shown.reference.samples;
    const std::string key = std::to_string(
        std::hash<std::string_view>()({reinterpret_cast<const char*>(samples.data()), samples.size()}));
    const std::lock_guard lock(mutex_);
    if (reference_pictures_.empty()) coder_.choose_exact_part(shown);
    if (!reference_pictures_.contains(key))
      reference_pictures_[key] = coder_.picture(shown.reference, shown.crop, 0);
    return key;
  }

  const Results& results_;
  const Pick& pick_;
  PictureCoder coder_;
  ReferenceFrames& references_;
  std::vector<Json> views_;
  std::mutex mutex_;
  std::map<std::string, Json> reference_pictures_;
};

// The starts of the shots that are among the worst of some file, and for each the time of a frame inside it.
std::map<double, double> shots_to_show(const Results& results, const TitleChoice& title, size_t most) {
  std::vector<std::tuple<size_t, double, double>> ranked;  // the place in its own file, and those two
  for (size_t file = title.first; file < title.end; ++file) {
    const Result& result = results.files[file];
    const std::string metric = result.lead_metric();
    if (!result.scenes || result.scenes->size() < 2 || metric.empty()) continue;
    std::vector<std::pair<double, size_t>> own;
    for (size_t row = 0; row < result.scenes->size(); ++row) {
      if (const double mean = result.scenes->at(metric + "-mean", row); !std::isnan(mean))
        own.emplace_back(sign_of(metric) * mean, row);
    }
    std::ranges::sort(own);
    for (size_t place = 0; place < std::min(own.size(), most); ++place) {
      const double start = result.scenes->at("reference-stream-time", own[place].second);
      const double into = std::fmin(result.scenes->at("duration", own[place].second) / 2, GST_SECOND / 2.0);
      if (start >= 0) ranked.emplace_back(place, start, start + into);
    }
  }
  std::ranges::sort(ranked);
  std::map<double, double> shots;
  for (const auto& [place, start, inside] : ranked) {
    if (shots.size() < most) shots.try_emplace(start, inside);
  }
  return shots;
}

// Without one, a shot still has its card.
Json thumbnails_of(const Result& result, const std::map<double, double>& shots, ReferenceFrames& references) {
  constexpr int kWidth = 176;
  constexpr int kQuality = 75;
  Json thumbnails = Json::array();
  try {
    for (const auto& [start, inside] : shots)
      thumbnails.push_back(
          {start / 1e9,
           jpeg_url(references.thumbnail(result, static_cast<GstClockTime>(inside), kWidth), kQuality)});
  } catch (const Failure&) {
    return thumbnails;
  }
  return thumbnails;
}

}  // namespace

void add_pictures(Json& titles, const Options& options, const Results& results, const Choice& choice,
                  size_t characters) {
  constexpr size_t kThumbnails = 24;
  constexpr size_t kPerThumbnail = 8000;
  const size_t thumbnails =
      std::min(kThumbnails, characters / 8 / kPerThumbnail / std::max<size_t>(titles.size(), 1));
  std::vector<std::map<double, double>> shots;
  for (const TitleChoice& title : choice.titles)
    characters -= kPerThumbnail * shots.emplace_back(shots_to_show(results, title, thumbnails)).size();
  const std::vector<Pick> picks = pick_frames(options, results, choice, characters);
  double pixels = 0;
  for (const Pick& pick : picks) pixels += pick.pixels;
  for (size_t n = 0; n < choice.titles.size(); ++n) {
    const Result& first = results.files[choice.titles[n].first];
    ReferenceFrames references(first.reference_reading.value_or(Input()));
    titles[n]["thumbnails"] =
        first.reference_reading ? thumbnails_of(first, shots[n], references) : Json::array();
    std::map<double, size_t> by_time;
    for (size_t i = 0; i < picks.size(); ++i) {
      if (picks[i].title == n) by_time[picks[i].time] = i;
    }
    std::map<size_t, Json> frames;
    for (const auto& [time, i] : by_time)
      frames[i] = FrameViews(results, picks[i], static_cast<double>(characters) / pixels, references)
                      .describe(choice.titles[n]);
    titles[n]["frames"] = Json::array();
    for (auto& [i, frame] : frames) titles[n]["frames"].push_back(std::move(frame));
  }
}

}  // namespace tool
