// What a decoder tells of how a frame was coded.
#pragma once

#include "lib/pairing/frame.h"
#include "tools/gst-vq/input/demuxer.h"

namespace tool {

// Before the decoder is opened, and after its threads are set.
void ask_for_quantisers(AVCodecContext& codec, const Demuxer& demuxer);

// The quantiser is there only if the decoder was asked for it, and can tell it: those of H.264, VP9 and the
// older MPEG codecs do.
vq::Coding coding_of(const AVFrame& frame, uint64_t bytes);

// After the last packet and before draining, the decoder must be sent this many idle ones, so that its
// threads have finished the last pictures. Sending one sets `skip_frame`, and returns what
// avcodec_send_packet() does.
int idle_packets_needed(const AVCodecContext& codec);
int send_idle_packet(AVCodecContext& codec);

}  // namespace tool
