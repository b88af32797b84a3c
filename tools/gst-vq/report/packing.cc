#include "tools/gst-vq/report/packing.h"

#include <gio/gio.h>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr double kTicksPerSecond = 1e4;

std::string deflated(const std::string& bytes) {
  const auto zlib = hold(g_zlib_compressor_new(G_ZLIB_COMPRESSOR_FORMAT_ZLIB, 4));
  std::string packed(bytes.size() + bytes.size() / 8 + 256, '\0');
  gsize read = 0;
  gsize written = 0;
  if (g_converter_convert(G_CONVERTER(zlib.get()), bytes.data(), bytes.size(), packed.data(), packed.size(),
                          G_CONVERTER_INPUT_AT_END, &read, &written, nullptr) != G_CONVERTER_FINISHED)
    throw std::bad_alloc();
  packed.resize(written);
  return packed;
}

// Each value is multiplied by `scale` and rounded. Its difference from the one before is written as 1, 2, 3,
// 4 and so on for 0, -1, 1, -2, in digits of seven bits, the lowest first. NaN is 0. Null if all are NaN.
template <class Value>
Json pack(size_t count, double scale, const Value& value_at) {
  std::string bytes;
  int64_t before = 0;
  bool any = false;
  for (size_t row = 0; row < count; ++row) {
    const double value = value_at(row) * scale;
    uint64_t code = 0;
    if (std::abs(value) < 0x1p50) {
      const int64_t step = std::llround(value) - std::exchange(before, std::llround(value));
      code = step >= 0 ? 2 * step + 1 : -2 * step;
      any = true;
    }
    for (; code >= 128; code >>= 7) bytes += static_cast<char>(code | 128);
    bytes += static_cast<char>(code);
  }
  return any ? Json{{"scale", scale}, {"bytes", base64(deflated(bytes))}} : Json();
}

void add_column(Json& columns, const Frames& table, const std::string& name, double scale = 1) {
  const bool is_time = name.ends_with("-time") || name == "duration";
  Json packed = pack(table.size(), is_time ? kTicksPerSecond : scale,
                     [&](size_t row) { return table.at(name, row) / (is_time ? 1e9 : 1); });
  if (!packed.is_null()) columns[name] = std::move(packed);
}

double scale_of(const std::string& metric) {
  return std::pow(10.0, metric_table()[metric]["decimals"].get<int>());
}

// Of the second of the file in which each frame lies. Where frames were skipped, only its shot's is known.
Json bitrate_column(const Result& result) {
  const Frames& frames = result.frames;
  if (result.summary["skipped"] != 0) {
    return pack(result.scenes ? frames.size() : 0, 1e-3, [&](size_t row) {
      const size_t later =
          result.scenes->lower_bound("reference-frame", frames.at("reference-frame", row) + 1);
      return later > 0 ? result.scenes->at("bitrate", later - 1) : NAN;
    });
  }
  const auto second_of = [&](size_t row) { return std::floor(frames.at("stream-time", row) / 1e9 + 1e-4); };
  size_t end = 0;
  double rate = NAN;
  return pack(frames.size(), 1e-3, [&](size_t row) {
    if (row < end) return rate;
    double bytes = 0;
    double time = 0;
    for (; end == row || (end < frames.size() && second_of(end) == second_of(row)); ++end) {
      bytes += frames.at("bytes", end);
      if (end == row || frames.at("frame", end) != frames.at("frame", end - 1))
        time += frames.at("duration", end);
    }
    return rate = 8e9 * bytes / time;
  });
}

}  // namespace

std::string base64(std::string_view bytes) {
  g_autofree gchar* text = g_base64_encode(reinterpret_cast<const guchar*>(bytes.data()), bytes.size());
  return text;
}

Json packed_frames(const Result& result) {
  Json columns = Json::object();
  for (const char* name :
       {"frame", "reference-frame", "reference-stream-time", "bytes", "key-frame", "frame-type"})
    add_column(columns, result.frames, name);
  add_column(columns, result.frames, "qp", 10);
  for (const std::string& metric : result.metrics())
    add_column(columns, result.frames, metric, scale_of(metric));
  if (Json bitrates = bitrate_column(result); !bitrates.is_null()) columns["bitrate"] = std::move(bitrates);
  return columns;
}

Json packed_scenes(const Result& result) {
  Json columns = Json::object();
  if (!result.scenes) return columns;
  for (const char* name : {"reference-stream-time", "duration", "bitrate"})
    add_column(columns, *result.scenes, name);
  for (const std::string& metric : result.metrics()) {
    for (const char* statistic : {"-mean", sign_of(metric) > 0 ? "-min" : "-max"})
      add_column(columns, *result.scenes, metric + statistic, scale_of(metric));
  }
  return columns;
}

}  // namespace tool
