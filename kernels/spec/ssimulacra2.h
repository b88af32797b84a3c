// SSIMULACRA2's numbers.
#ifndef VQ_SPEC_SSIMULACRA2_H
#define VQ_SPEC_SSIMULACRA2_H

#include "kernels/spec/ssim.h"

#ifdef __cplusplus
namespace vq {
#endif

// clang-format off
// SSIMULACRA 2.1: Jon Sneyers, Cloudinary.
VQ_CONST int kSsimulacra2Scales = 6;
VQ_CONST int kSsimulacra2Radius = 4;
// Its recursive Gaussian is exactly this filter, with zeros outside the picture.
VQ_CONST float kSsimulacra2Taps[5] = {0.26462111f, 0.21292859f, 0.10933537f, 0.03601111f, 0.00941437f};
VQ_CONST float kXybCones[9] = {
    0.30f, 0.622f, 0.078f,
    0.23f, 0.692f, 0.078f,
    0.24342269f, 0.20476744f, 0.55180987f};
VQ_CONST float kXybBias = 0.0037930733f;
VQ_CONST float kXybBiasRoot = 0.15595420f;
VQ_CONST float kXybGainX = 14.0f;
VQ_CONST float kXybOffsets[3] = {0.42f, 0.01f, 0.55f};
// Six scales each of X, Y and B. A row: the 1-norm of SSIM error, artifact and lost detail, then their 4-norm.
VQ_CONST float kSsimulacra2Weights[108] = {
    0.0f, 0.000737660671f, 0.0f, 0.0f, 0.000779348168f, 0.0f,
    0.0f, 0.000437115573f, 0.0f, 1.10417264f, 0.000662848341f, 0.000152316328f,
    0.0f, 0.00164064375f, 0.0f, 1.84224555f, 11.4411726f, 0.0f,
    0.000798910944f, 0.000176816438f, 0.0f, 1.8787595f, 10.9490699f, 0.0f,
    0.000728934699f, 0.967793708f, 0.0f, 0.000140034243f, 0.998176698f, 0.000319497559f,
    0.000455099211f, 0.0f, 0.0f, 0.00136487662f, 0.0f, 0.0f,
    0.0f, 0.0f, 0.0f, 7.46689033f, 0.0f, 17.445834f,
    0.000623560163f, 0.0f, 0.0f, 6.68367815f, 0.00037724408f, 1.02788994f,
    225.205153f, 0.0f, 0.0f, 19.2132382f, 0.00114015246f, 0.00123775564f,
    176.393176f, 0.0f, 0.0f, 24.43301f, 0.285208026f, 0.000448543692f,
    0.0f, 0.0f, 0.0f, 34.7790634f, 44.8356253f, 0.0f,
    0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f,
    0.0f, 0.000868055657f, 0.0f, 0.0f, 0.0f, 0.0f,
    0.0f, 0.000531319187f, 0.0f, 0.000165338142f, 0.0f, 0.0f,
    0.0f, 0.0f, 0.0f, 0.00041791718f, 0.00172908282f, 0.0f,
    0.00208270058f, 0.0f, 0.0f, 8.82698276f, 23.1924334f, 0.0f,
    95.1080499f, 0.986397803f, 0.983438279f, 0.0012286405f, 171.266726f, 0.980785887f,
    0.0f, 0.0f, 0.0f, 0.000513006459f, 0.0f, 0.000108540579f};
// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
