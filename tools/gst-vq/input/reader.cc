#include "tools/gst-vq/input/reader.h"

#include "tools/gst-vq/input/av_log.h"

namespace tool {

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
  g_auto(GValue) rate = G_VALUE_INIT;
  g_value_init(&rate, GST_TYPE_FRACTION);
  if (!match(R"(^(\d{1,6}\.\d+)$)", options.rate).empty()) {
    const AVRational near = av_d2q(g_ascii_strtod(options.rate.c_str(), nullptr), 1'000'000);
    gst_value_set_fraction(&rate, near.num, near.den);
  } else if (options.rate.ends_with("/0") || !gst_value_deserialize(&rate, options.rate.c_str())) {
    gst_value_set_fraction(&rate, 0, 1);
  }
  if (gst_value_get_fraction_numerator(&rate) <= 0)
    throw Failure("--rate: \"" + options.rate + "\" is not a rate such as 25 or 30000/1001");
  set_rate({gst_value_get_fraction_numerator(&rate), gst_value_get_fraction_denominator(&rate)});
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
  while (shown && shown.buffer->pts < time) {
    Picture next = reader.next();
    if (next ? next.buffer->pts > time + kRounding : shown.buffer->pts + shown.buffer->duration > time)
      return {shown, next};
    if (passed) passed(shown);
    shown = std::move(next);
  }
  return {shown, {}};
}

std::unique_ptr<Reader> open_reader(const std::string& name, const ReadingOptions& options) {
  static std::once_flag once;
  std::call_once(once, AvLog::install);
  auto location = std::make_unique<Location>(name);
  const bool y4m = location->format() == av_find_input_format("yuv4mpegpipe");
  const bool named_raw = !match(R"(^\.(yuv|raw|rgb)$)", location->extension()).empty() && !y4m;
  const bool piped_raw =
      location->kind() == Location::Kind::pipe && !options.raw_size.empty() && !location->format_is_sure();
  const bool raw = location->bytes() != nullptr && (named_raw || piped_raw);
  return (raw ? open_raw_reader : open_decoder)(std::move(location), options);
}

std::unique_ptr<Reader> open_repeatable(const std::string& name, const ReadingOptions& options) {
  std::unique_ptr<Reader> reader = is_pipe(name) ? nullptr : open_reader(name, options);
  return reader && reader->facts().repeatable ? std::move(reader) : nullptr;
}

}  // namespace tool
