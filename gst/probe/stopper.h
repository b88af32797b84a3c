// A pad that stands at another's free end while no data flows.
#pragma once

#include "gst/glue/handles.h"

namespace vq {

// While it lives, the pad is linked. gst_parse_bin_from_description() would otherwise find a pad deep inside
// a vqprobe that is linked only while that runs, and make it the bin's own.
class Stopper {
 public:
  Stopper(GstElement* element, const char* name) : pad_(gst_element_get_static_pad(element, name)) {
    const bool stops_source = GST_PAD_IS_SRC(pad_.get());
    own_.reset(
        GST_PAD(gst_object_ref_sink(gst_pad_new("stopper", stops_source ? GST_PAD_SINK : GST_PAD_SRC))));
    gst_pad_link_full(source(), sink(), GST_PAD_LINK_CHECK_NOTHING);
  }
  ~Stopper() { gst_pad_unlink(source(), sink()); }
  Stopper(const Stopper&) = delete;
  Stopper& operator=(const Stopper&) = delete;

 private:
  GstPad* source() const { return GST_PAD_IS_SRC(pad_.get()) ? pad_.get() : own_.get(); }
  GstPad* sink() const { return GST_PAD_IS_SRC(pad_.get()) ? own_.get() : pad_.get(); }

  Owned<GstPad> pad_;
  Owned<GstPad> own_;
};

}  // namespace vq
