#include "gst/probe/encoder_pads.h"

#include <gst/video/video.h>

#include "kernels/picture/picture.h"

namespace vq {
namespace {

// Of the element itself. GStreamer's own search also looks inside bins.
Owned<GstPad> free_pad_of(GstElement* element, GstPadDirection direction) {
  Owned<GstPad> found;
  GST_OBJECT_LOCK(element);
  for (GList* item = direction == GST_PAD_SINK ? element->sinkpads : element->srcpads; item != nullptr;
       item = item->next) {
    auto* pad = static_cast<GstPad*>(item->data);
    if (!found && GST_PAD_PEER(pad) == nullptr && !g_str_has_prefix(GST_PAD_NAME(pad), "audio"))
      found = own_ref(pad);
  }
  GST_OBJECT_UNLOCK(element);
  return found;
}

}  // namespace

GstElement* parse_encoder_line(const std::string& description) {
  constexpr int kFlags =
      GST_PARSE_FLAG_FATAL_ERRORS | GST_PARSE_FLAG_NO_SINGLE_ELEMENT_BINS | GST_PARSE_FLAG_PLACE_IN_BIN;
  GError* error = nullptr;
  GstElement* parsed = gst_parse_bin_from_description_full(description.c_str(), FALSE, nullptr,
                                                           static_cast<GstParseFlags>(kFlags), &error);
  if (parsed == nullptr) throw Error(error != nullptr ? own(error)->message : "it is empty");
  if (G_OBJECT_TYPE(parsed) != GST_TYPE_BIN) return parsed;
  for (const auto& [direction, name] : {std::pair(GST_PAD_SINK, "sink"), {GST_PAD_SRC, "src"}}) {
    for (GList* item = GST_BIN_CHILDREN(parsed); item != nullptr; item = item->next) {
      const Owned<GstPad> pad = free_pad_of(GST_ELEMENT(item->data), direction);
      if (!pad) continue;
      gst_element_add_pad(parsed, gst_ghost_pad_new(name, pad.get()));
      break;
    }
  }
  return parsed;
}

Owned<GstPad> video_pad_of(GstElement* encoder, GstPadDirection direction) {
  if (GstPad* pad = gst_element_get_static_pad(encoder, direction == GST_PAD_SINK ? "sink" : "src"))
    return own(pad);
  if (Owned<GstPad> pad = free_pad_of(encoder, direction)) return pad;
  const bool on_request =
      direction == GST_PAD_SINK && gst_element_get_pad_template(encoder, "video_%u") != nullptr;
  return own(on_request ? gst_element_request_pad_simple(encoder, "video_%u") : nullptr);
}

Owned<GstPad> input_if_encoder(GstElement* element) {
  return GST_IS_VIDEO_ENCODER(element) ? own_ref(GST_VIDEO_ENCODER_SINK_PAD(element)) : nullptr;
}

}  // namespace vq
