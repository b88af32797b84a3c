// The one list of the metrics and the features.
#pragma once

// Each entry's own files define the functions that its name stands for:
//   METRIC    a metric with a feature of its own: describe_NAME(), make_NAME() and vulkan::write_NAME()
//   MODELLED  a metric that a VMAF model makes of other features: describe_NAME()
//   FEATURE   a feature that only models read: the same three as for METRIC
// The order of the metrics fixes the values of the `metrics` flags and the order of the fields: append only.
#define VQ_REGISTRY(METRIC, MODELLED, FEATURE) \
  METRIC(psnr)                                 \
  METRIC(ssim)                                 \
  METRIC(ssim_fast)                            \
  METRIC(ssim_block)                           \
  METRIC(ms_ssim)                              \
  METRIC(psnr_hvs)                             \
  METRIC(ssimulacra2)                          \
  METRIC(butteraugli)                          \
  MODELLED(vmaf)                               \
  MODELLED(vmaf_neg)                           \
  MODELLED(vmaf_v1)                            \
  METRIC(cambi)                                \
  METRIC(xpsnr)                                \
  METRIC(cvvdp)                                \
  FEATURE(vif)                                 \
  FEATURE(adm)                                 \
  FEATURE(motion)                              \
  FEATURE(speed)

// For the kinds of entry that a use of the list leaves out.
#define VQ_SKIP(name)

namespace vq {

#define VQ_NAME(name) name,
enum class Metric { VQ_REGISTRY(VQ_NAME, VQ_NAME, VQ_SKIP) };
enum class Feature { VQ_REGISTRY(VQ_NAME, VQ_SKIP, VQ_NAME) };
#undef VQ_NAME

#define VQ_ONE(name) +1
inline constexpr int kMetricCount = VQ_REGISTRY(VQ_ONE, VQ_ONE, VQ_SKIP);
inline constexpr int kFeatureCount = VQ_REGISTRY(VQ_ONE, VQ_SKIP, VQ_ONE);
#undef VQ_ONE

}  // namespace vq
