#include "tools/gst-vq/input/filter_graph.h"

extern "C" {
#include <libavfilter/avfilter.h>
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <span>

#include "tools/gst-vq/input/library.h"

namespace tool {
namespace {

struct AvFilter : Library {
  AvFilter() : Library("libavfilter.so." AV_STRINGIFY(LIBAVFILTER_VERSION_MAJOR), "filters") {}
  TOOL_FUNCTION(avfilter_get_by_name);
  TOOL_FUNCTION(avfilter_graph_alloc);
  TOOL_FUNCTION(avfilter_graph_alloc_filter);
  TOOL_FUNCTION(avfilter_graph_config);
  TOOL_FUNCTION(avfilter_graph_free);
  TOOL_FUNCTION(avfilter_graph_parse2);
  TOOL_FUNCTION(avfilter_init_str);
  TOOL_FUNCTION(avfilter_inout_free);
  TOOL_FUNCTION(avfilter_link);
  TOOL_FUNCTION(avfilter_pad_get_type);
  TOOL_FUNCTION(av_buffersink_get_frame);
  TOOL_FUNCTION(av_buffersink_get_frame_rate);
  TOOL_FUNCTION(av_buffersink_get_time_base);
  TOOL_FUNCTION(av_buffersrc_add_frame);
};

const AvFilter& avfilter() {
  static const AvFilter library;
  return library;
}

void demand_of(int status, AvLog& log) {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  const std::string words = log.take().error;
  if (status < 0) throw Failure(words.empty() ? av_text(status) : words);
}

struct Pad {
  AVFilterContext* filter;
  unsigned index;
};
struct Parsed {
  std::shared_ptr<AVFilterGraph> graph;
  Pad input;
  Pad output;
};

Parsed parse(const std::string& text, AvLog& log) {
  const std::shared_ptr<AVFilterGraph> graph(
      avfilter().avfilter_graph_alloc(), [](AVFilterGraph* used) { avfilter().avfilter_graph_free(&used); });
  if (!graph) throw std::bad_alloc();
  std::array<AVFilterInOut*, 2> ends{};
  const int status = avfilter().avfilter_graph_parse2(graph.get(), text.c_str(), ends.data(), &ends[1]);
  const auto [in, out] = ends;
  const bool single =
      in != nullptr && in->next == nullptr && out != nullptr && out->next == nullptr &&
      avfilter().avfilter_pad_get_type(in->filter_ctx->input_pads, in->pad_idx) == AVMEDIA_TYPE_VIDEO &&
      avfilter().avfilter_pad_get_type(out->filter_ctx->output_pads, out->pad_idx) == AVMEDIA_TYPE_VIDEO;
  const auto pad = [&](const AVFilterInOut* end) {
    return single ? Pad{end->filter_ctx, static_cast<unsigned>(end->pad_idx)} : Pad();
  };
  Parsed parsed = {graph, pad(in), pad(out)};
  for (AVFilterInOut*& end : ends) avfilter().avfilter_inout_free(&end);
  demand_of(status, log);
  if (!single) throw Failure("a graph must take one video and give one");
  return parsed;
}

std::string ratio_text(AVRational ratio) {
  return std::to_string(ratio.num) + '/' + std::to_string(ratio.den);
}

}  // namespace

FilterGraph::FilterGraph(const std::string& text, const AVFrame& model, AVRational rate, AVRational time_base)
    : shape_{model.width, model.height, model.format} {
  const AvLog::Listening listening(log_);
  const auto [graph, input, output] = parse(text, log_);
  graph_ = graph;
  std::string about = "video_size=" + std::to_string(model.width) + 'x' + std::to_string(model.height) +
                      ":pix_fmt=" + std::to_string(model.format) + ":time_base=" + ratio_text(time_base) +
                      ":frame_rate=" + ratio_text(rate) +
                      ":pixel_aspect=" + ratio_text(model.sample_aspect_ratio);
#if LIBAVFILTER_VERSION_MAJOR >= 10
  about += ":colorspace=" + std::to_string(model.colorspace) + ":range=" + std::to_string(model.color_range);
#endif
  const auto make = [&](const char* name, const char* options) {
    AVFilterContext* filter =
        avfilter().avfilter_graph_alloc_filter(graph_.get(), avfilter().avfilter_get_by_name(name), name);
    demand(filter != nullptr ? avfilter().avfilter_init_str(filter, options) : AVERROR(ENOMEM));
    return filter;
  };
  source_ = make("buffer", about.c_str());
  sink_ = make("buffersink", nullptr);
  demand(avfilter().avfilter_link(source_, 0, input.filter, input.index));
  demand(avfilter().avfilter_link(output.filter, output.index, sink_, 0));
  demand(avfilter().avfilter_graph_config(graph_.get(), nullptr));
}

bool FilterGraph::is_memoryless(const std::string& text) {
  constexpr auto kMemoryless = std::to_array<std::string_view>(
      {"colormatrix", "colorspace", "format", "hflip", "lut1d", "lut3d", "null", "pad", "scale", "setdar",
       "setfield", "setparams", "setrange", "setsar", "tonemap", "transpose", "vflip", "zscale"});
  AvLog log;
  const AvLog::Listening listening(log);
  const Parsed parsed = parse(text, log);
  // With these options, a filter may count frames.
  return text.find("enable") == std::string::npos && text.find("eval") == std::string::npos &&
         std::ranges::all_of(std::span(parsed.graph->filters, parsed.graph->nb_filters),
                             [&](const AVFilterContext* filter) {
                               return std::ranges::count(kMemoryless, filter->filter->name) > 0;
                             });
}

void FilterGraph::demand(int status) { demand_of(status, log_); }

bool FilterGraph::takes(const AVFrame& frame) const {
  return shape_ == std::array{frame.width, frame.height, frame.format};
}

void FilterGraph::add(Av<AVFrame> frame) {
  const AvLog::Listening listening(log_);
  const int status = avfilter().av_buffersrc_add_frame(source_, frame.get());
  if (status != AVERROR_EOF) demand(status);
}

Av<AVFrame> FilterGraph::take() {
  const AvLog::Listening listening(log_);
  Av<AVFrame> frame = allocated(av_frame_alloc());
  const int status = avfilter().av_buffersink_get_frame(sink_, frame.get());
  ended_ = status == AVERROR_EOF;
  if (ended_ || status == AVERROR(EAGAIN)) return nullptr;
  demand(status);
  if (frame->hw_frames_ctx != nullptr)
    throw Failure("its frames are on a device; end the graph with hwdownload");
  return frame;
}

AVRational FilterGraph::rate() const { return avfilter().av_buffersink_get_frame_rate(sink_); }
AVRational FilterGraph::time_base() const { return avfilter().av_buffersink_get_time_base(sink_); }

}  // namespace tool
