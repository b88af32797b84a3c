#include "gst/probe/decoder_choice.h"

#include "kernels/picture/picture.h"

namespace vq {
namespace {

// The best-ranked element of a kind that takes these caps and can start.
GstElement* best_for(GstElementFactoryListType kind, GstCaps* caps, bool exactly) {
  GList* all = gst_element_factory_list_get_elements(kind, GST_RANK_MARGINAL);
  GList* fitting = gst_element_factory_list_filter(all, caps, GST_PAD_SINK, exactly);
  fitting = g_list_sort(fitting, gst_plugin_feature_rank_compare_func);
  GstElement* found = nullptr;
  for (GList* item = fitting; item != nullptr && found == nullptr; item = item->next) {
    found = gst_element_factory_create(GST_ELEMENT_FACTORY(item->data), nullptr);
    if (found != nullptr && gst_element_set_state(found, GST_STATE_READY) == GST_STATE_CHANGE_FAILURE) {
      gst_element_set_state(found, GST_STATE_NULL);
      gst_clear_object(&found);
    }
  }
  gst_plugin_feature_list_free(fitting);
  gst_plugin_feature_list_free(all);
  return found;
}

}  // namespace

std::vector<Owned<GstElement>> choose_decoder(GstCaps* caps, const std::string& description, bool live) {
  constexpr auto kDecoder = GST_ELEMENT_FACTORY_TYPE_DECODER | GST_ELEMENT_FACTORY_TYPE_MEDIA_VIDEO |
                            GST_ELEMENT_FACTORY_TYPE_MEDIA_IMAGE;
  const char* media = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  std::vector<Owned<GstElement>> chain;
  const auto append = [&](GstElement* element) {
    if (element != nullptr) chain.emplace_back(GST_ELEMENT(gst_object_ref_sink(element)));
    return element != nullptr;
  };
  if (!description.empty()) {
    GError* error = nullptr;
    append(gst_parse_bin_from_description_full(description.c_str(), TRUE, nullptr,
                                               GST_PARSE_FLAG_FATAL_ERRORS, &error));
    if (error != nullptr) throw Error("decoder \"" + description + "\": " + own(error)->message);
  } else if (g_str_equal(media, "video/x-raw")) {
    append(gst_element_factory_make("identity", nullptr));
  } else if (!append(best_for(kDecoder, caps, true)) &&
             append(best_for(kDecoder, own(gst_caps_new_empty_simple(media)).get(), false))) {
    // No decoder takes the stream as it is, but this one may after a parser.
    if (append(best_for(GST_ELEMENT_FACTORY_TYPE_PARSER, caps, false))) std::swap(chain[0], chain[1]);
  }
  if (chain.empty()) {
    throw Error(std::string("no decoder for ") + media +
                " is installed; see the decoder property. A muxer belongs after the probe");
  }
  // Each of libav's decoders would start a thread for every CPU, in every rung of a ladder.
  if (live && g_object_class_find_property(G_OBJECT_GET_CLASS(chain.back().get()), "max-threads") != nullptr)
    gst_util_set_object_arg(G_OBJECT(chain.back().get()), "max-threads", "2");
  return chain;
}

}  // namespace vq
