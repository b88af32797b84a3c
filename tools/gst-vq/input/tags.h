// FFmpeg's colour tags, which have the numbers of ITU-T H.273, and the engine's.
#pragma once

#include "lib/config/colorimetry.h"
#include "tools/gst-vq/input/av.h"

namespace tool {

// Unknown for one that the engine does not have.
vq::MatrixTag matrix_of(AVColorSpace matrix);
vq::CurveTag curve_of(AVColorTransferCharacteristic curve);
vq::PrimariesTag primaries_of(AVColorPrimaries primaries);
std::optional<vq::ChromaSite> site_of(AVChromaLocation location);

// The other way. What is unknown, or has no name in FFmpeg, is left as the frame has it.
void set_tags(AVFrame& frame, const vq::Colorimetry& tags);

}  // namespace tool
