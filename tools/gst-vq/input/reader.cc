#include "tools/gst-vq/input/reader.h"

#include "tools/gst-vq/input/boxes.h"
#include "tools/gst-vq/input/demuxer.h"
#include "tools/gst-vq/input/ways_out.h"

namespace tool {
namespace {

std::unique_ptr<Reader> open_unfiltered(const std::shared_ptr<Location>& location,
                                        const ReadingOptions& options) try {
  const bool y4m = location->format() == av_find_input_format("yuv4mpegpipe");
  const bool named_raw = !match(R"(^\.(yuv|raw|rgb)$)", location->extension()).empty() && !y4m;
  const bool piped_raw =
      location->kind() == Location::Kind::pipe && !options.raw_size.empty() && !location->format_is_sure();
  if (location->bytes() != nullptr && (named_raw || piped_raw)) return open_raw_reader(location, options);
  if (const std::string why = way_out(*location, location->head()); !why.empty())
    throw location->failure(why);
  return (is_heif_still(location->head()) ? open_heif_reader : open_decoder)(location, options);
} catch (const IsHeifStill&) {
  return open_heif_reader(location, options);
}

}  // namespace

void Reader::set_rate(AVRational rate) {
  if (facts_.duration)
    facts_.duration = av_rescale_q(static_cast<int64_t>(*facts_.duration), facts_.rate, rate);
  facts_.rate = rate;
}

GstClockTime Reader::time_of(uint64_t frame) const {
  return gst_util_uint64_scale(frame, facts_.rate.den * GST_SECOND, facts_.rate.num);
}

uint64_t Reader::frame_at(GstClockTime time) const {
  return gst_util_uint64_scale(time + 1, facts_.rate.num, facts_.rate.den * GST_SECOND);
}

void Reader::assume_rate(const ReadingOptions& options) {
  facts_.rate_assumed = options.rate.empty();
  if (facts_.rate_assumed) return;
  std::optional<vq::Fraction> rate = vq::parse_fraction(options.rate);
  // So that 23.976024 is 24000/1001.
  if (!match(R"(^(\d{1,6}\.\d+)$)", options.rate).empty()) {
    const AVRational near = av_d2q(g_ascii_strtod(options.rate.c_str(), nullptr), 1'000'000);
    rate = {near.num, near.den};
  }
  if (!rate || !rate->known())
    throw Failure("--rate: \"" + options.rate + "\" is not a rate such as 25 or 30000/1001");
  set_rate({rate->numerator, rate->denominator});
}

void borrow_rate(Reader& reader, const Reader::Facts& other) {
  const Reader::Facts& own = reader.facts();
  if (!own.rate_assumed || own.still || other.rate_assumed) return;
  for (const AVRational rate :
       {other.rate, own.rate, av_mul_q(other.rate, {2, 1}), av_mul_q(other.rate, {1, 2})}) {
    const double length = static_cast<double>(own.duration.value_or(0)) * av_q2d(own.rate) / av_q2d(rate);
    if (other.duration && std::abs(length - static_cast<double>(*other.duration)) < 1e9 / av_q2d(other.rate))
      return reader.set_rate(rate);
  }
  reader.set_rate(other.rate);
}

std::pair<Picture, Picture> skip_to(Reader& reader, GstClockTime time,
                                    const std::function<void(Picture)>& passed) {
  constexpr GstClockTime kRounding = GST_MSECOND / 2;
  Picture shown = reader.next();
  while (shown && shown.time < time) {
    Picture next = reader.next();
    if (next ? next.time > time + kRounding : shown.time + shown.duration > time) return {shown, next};
    if (passed) passed(shown);
    shown = std::move(next);
  }
  return {shown, {}};
}

std::unique_ptr<Reader> open_reader(const std::string& name, const ReadingOptions& options) {
  AvLog::install();
  const auto location = std::make_shared<Location>(name);
  std::unique_ptr<Reader> reader = open_unfiltered(location, options);
  return options.filter.empty() ? std::move(reader) : open_filter(location, std::move(reader), options);
}

std::unique_ptr<Reader> open_repeatable(const std::string& name, const ReadingOptions& options) {
  std::unique_ptr<Reader> reader = is_pipe(name) ? nullptr : open_reader(name, options);
  return reader && reader->facts().repeatable ? std::move(reader) : nullptr;
}

}  // namespace tool
