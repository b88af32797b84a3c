#include "tools/gst-vq/input/tags.h"

namespace tool {
namespace {

template <class Theirs, class Ours>
void set_tag(Theirs& theirs, Theirs end, Ours wanted, Ours (*ours_of)(Theirs)) {
  for (int number = 0; number < end && wanted != Ours::unknown && ours_of(theirs) != wanted; ++number) {
    if (ours_of(static_cast<Theirs>(number)) == wanted) theirs = static_cast<Theirs>(number);
  }
}

}  // namespace

vq::MatrixTag matrix_of(AVColorSpace matrix) {
  using enum vq::MatrixTag;
  switch (matrix) {
    case AVCOL_SPC_BT709: return bt709;
    case AVCOL_SPC_FCC: return fcc;
    case AVCOL_SPC_BT470BG:
    case AVCOL_SPC_SMPTE170M: return bt601;
    case AVCOL_SPC_SMPTE240M: return smpte240m;
    case AVCOL_SPC_BT2020_NCL: return bt2020;
    default: return unknown;
  }
}

vq::CurveTag curve_of(AVColorTransferCharacteristic curve) {
  using enum vq::CurveTag;
  switch (curve) {
    // These two only extend BT.709's curve beyond black and white.
    case AVCOL_TRC_IEC61966_2_4:
    case AVCOL_TRC_BT1361_ECG:
    case AVCOL_TRC_BT709: return bt709;
    case AVCOL_TRC_GAMMA22: return gamma22;
    case AVCOL_TRC_GAMMA28: return gamma28;
    case AVCOL_TRC_SMPTE170M: return bt601;
    case AVCOL_TRC_SMPTE240M: return smpte240m;
    case AVCOL_TRC_LINEAR: return linear;
    case AVCOL_TRC_LOG: return log100;
    case AVCOL_TRC_LOG_SQRT: return log316;
    case AVCOL_TRC_IEC61966_2_1: return srgb;
    case AVCOL_TRC_BT2020_10: return bt2020_10;
    case AVCOL_TRC_BT2020_12: return bt2020_12;
    case AVCOL_TRC_SMPTE2084: return pq;
    case AVCOL_TRC_ARIB_STD_B67: return hlg;
    default: return unknown;
  }
}

vq::PrimariesTag primaries_of(AVColorPrimaries primaries) {
  using enum vq::PrimariesTag;
  switch (primaries) {
    case AVCOL_PRI_BT709: return bt709;
    case AVCOL_PRI_BT470M: return bt470m;
    case AVCOL_PRI_BT470BG: return bt470bg;
    case AVCOL_PRI_SMPTE170M: return smpte170m;
    case AVCOL_PRI_SMPTE240M: return smpte240m;
    case AVCOL_PRI_FILM: return film;
    case AVCOL_PRI_BT2020: return bt2020;
    case AVCOL_PRI_SMPTE428: return xyz;
    case AVCOL_PRI_SMPTE431: return dci_p3;
    case AVCOL_PRI_SMPTE432: return display_p3;
    case AVCOL_PRI_EBU3213: return ebu3213;
    default: return unknown;
  }
}

std::optional<vq::ChromaSite> site_of(AVChromaLocation location) {
  switch (location) {
    case AVCHROMA_LOC_LEFT:
    case AVCHROMA_LOC_BOTTOMLEFT: return {{.on_column = true}};
    case AVCHROMA_LOC_CENTER:
    case AVCHROMA_LOC_BOTTOM: return vq::ChromaSite();
    case AVCHROMA_LOC_TOPLEFT: return {{.on_column = true, .on_row = true}};
    case AVCHROMA_LOC_TOP: return {{.on_row = true}};
    default: return std::nullopt;
  }
}

void set_tags(AVFrame& frame, const vq::Colorimetry& tags) {
  if (tags.range != vq::RangeTag::unknown)
    frame.color_range = tags.range == vq::RangeTag::full ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  if (tags.matrix == vq::MatrixTag::rgb) frame.colorspace = AVCOL_SPC_RGB;
  set_tag(frame.colorspace, AVCOL_SPC_NB, tags.matrix, matrix_of);
  set_tag(frame.color_trc, AVCOL_TRC_NB, tags.curve, curve_of);
  set_tag(frame.color_primaries, AVCOL_PRI_NB, tags.primaries, primaries_of);
}

}  // namespace tool
