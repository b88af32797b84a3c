// consumer REFERENCE DISTORTED: prints each frame's SSIMULACRA2, and the mean.
//
//   cc consumer.c -o consumer $(pkg-config --cflags --libs gstreamer-1.0)
#include <gst/gst.h>

static void print_scores(const GstStructure* fields) {
  guint64 frame = 0;
  double score = 0;
  if (gst_structure_has_name(fields, "vq-frame") && gst_structure_get_uint64(fields, "frame", &frame) &&
      gst_structure_get_double(fields, "ssimulacra2", &score)) {
    g_print("frame %" G_GUINT64_FORMAT ": %.2f\n", frame, score);
  } else if (gst_structure_has_name(fields, "vq-summary") &&
             gst_structure_get_double(fields, "ssimulacra2-mean", &score)) {
    g_print("mean: %.2f\n", score);
  }
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  g_autoptr(GError) error = NULL;
  g_autoptr(GstElement) pipeline = gst_parse_launch(
      "vqcompare name=vq metrics=ssimulacra2 ! fakesink "
      "filesrc name=reference ! decodebin ! vq.reference "
      "filesrc name=distorted ! decodebin ! vq.distorted",
      &error);
  if (error != NULL || argc != 3) {
    g_printerr("%s\n", error != NULL ? error->message : "usage: consumer REFERENCE DISTORTED");
    return 2;
  }
  gst_child_proxy_set(GST_CHILD_PROXY(pipeline), "reference::location", argv[1], "distorted::location",
                      argv[2], NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  for (gboolean done = FALSE; !done;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(
        bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR | GST_MESSAGE_EOS);
    done = GST_MESSAGE_TYPE(message) != GST_MESSAGE_ELEMENT;
    if (!done) print_scores(gst_message_get_structure(message));
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) gst_message_parse_error(message, &error, NULL);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  if (error != NULL) g_printerr("%s\n", error->message);
  return error != NULL;
}
