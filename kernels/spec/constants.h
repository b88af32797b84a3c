// The numbers that define the metrics, for C++ and GLSL alike. Filter taps run from the centre outwards.
#ifndef VQ_SPEC_CONSTANTS_H
#define VQ_SPEC_CONSTANTS_H

#ifdef __cplusplus
#define VQ_CONST inline constexpr
namespace vq {
#else
#define VQ_CONST const
#endif

// clang-format off

// Display curves: ITU-R BT.1886, IEC 61966-2-1, and BT.2100's HLG display at 1000 cd/m2.
VQ_CONST float kVideoGamma = 2.4f;
VQ_CONST float kSrgbKnee = 0.04045f;
VQ_CONST float kSrgbSlope = 12.92f;
VQ_CONST float kSrgbOffset = 0.055f;
VQ_CONST float kHlgLuminance[3] = {0.2627f, 0.6780f, 0.0593f};
VQ_CONST float kHlgExtraGamma = 0.2f;
VQ_CONST float kHlgGain = 1000.0f / 255.0f;
// Other curves are tables of this many even steps, for linear interpolation.
VQ_CONST int kCurveSteps = 8192;

// Luma of RGB for the sample metrics, in 256ths.
VQ_CONST int kLumaOfRgb[3] = {77, 150, 29};

// PSNR's map holds the mean squared error of cells this wide.
VQ_CONST int kPsnrCell = 4;

// SSIM: Wang, Bovik, Sheikh and Simoncelli, 2004. C1 and C2 are for a peak of 1.
VQ_CONST float kSsimC1 = 0.0001f;
VQ_CONST float kSsimC2 = 0.0009f;
VQ_CONST int kSsimRadius = 5;
VQ_CONST float kSsimTaps[6] = {0.266011725f, 0.213005538f, 0.109360690f, 0.036000772f, 0.007598758f, 0.001028380f};
VQ_CONST int kSsimBlock = 11;
// x264's windows are 2x2 cells. Its constants amount to these multiples of C1 and C2.
VQ_CONST int kSsimFastCell = 4;
VQ_CONST float kSsimFastC1 = kSsimC1 / 64.0f;
VQ_CONST float kSsimFastC2 = kSsimC2 * 63.0f / 64.0f;

// MS-SSIM: Wang, Simoncelli and Bovik, 2003. libvmaf's window is rounded to six places, which shows.
VQ_CONST int kMsSsimScales = 5;
VQ_CONST float kMsSsimExponents[5] = {0.0448f, 0.2856f, 0.3001f, 0.2363f, 0.1333f};
VQ_CONST float kMsSsimTaps[6] = {0.266012f, 0.213006f, 0.109361f, 0.036001f, 0.007599f, 0.001028f};
VQ_CONST int kLowPassRadius = 4;
VQ_CONST float kLowPassTaps[5] = {0.602914f, 0.266846f, -0.078201f, -0.016828f, 0.026727f};

// PSNR-HVS-M: Ponomarenko and others, 2007, with Daala's contrast sensitivities for Y, Cb and Cr.
VQ_CONST int kHvsStep = 7;
VQ_CONST float kHvsPlaneShares[3] = {0.8f, 0.1f, 0.1f};
VQ_CONST float kHvsMaskScale = 0.3885746226f;
VQ_CONST float kHvsSensitivity[192] = {
    1.6193873f, 2.2901595f, 2.0850976f, 1.4836609f, 1.0022751f, 0.6782970f, 0.4662249f, 0.3265092f,
    2.2901595f, 1.9432182f, 2.0479307f, 1.6873111f, 1.2305667f, 0.8689203f, 0.6128099f, 0.4364058f,
    2.0850976f, 2.0479307f, 1.3432902f, 1.0920564f, 0.8757488f, 0.6708829f, 0.5017319f, 0.3725043f,
    1.4836609f, 1.6873111f, 1.0920564f, 0.7728198f, 0.6056364f, 0.4830941f, 0.3804294f, 0.2957740f,
    1.0022751f, 1.2305667f, 0.8757488f, 0.6056364f, 0.4489963f, 0.3528893f, 0.2830070f, 0.2269513f,
    0.6782970f, 0.8689203f, 0.6708829f, 0.4830941f, 0.3528893f, 0.2703207f, 0.2150177f, 0.1740807f,
    0.4662249f, 0.6128099f, 0.5017319f, 0.3804294f, 0.2830070f, 0.2150177f, 0.1688695f, 0.1361539f,
    0.3265092f, 0.4364058f, 0.3725043f, 0.2957740f, 0.2269513f, 0.1740807f, 0.1361539f, 0.1090838f,

    1.9111310f, 2.4607421f, 1.1828418f, 1.1498257f, 1.0501707f, 0.8980188f, 0.7472539f, 0.6151056f,
    2.4607421f, 1.5852931f, 1.2136325f, 1.3819003f, 1.3310019f, 1.1742855f, 0.9964043f, 0.8308904f,
    1.1828418f, 1.2136325f, 0.9787124f, 1.0262451f, 1.0314515f, 0.9600604f, 0.8498234f, 0.7312212f,
    1.1498257f, 1.3819003f, 1.0262451f, 0.8613175f, 0.8018211f, 0.7514376f, 0.6853985f, 0.6086948f,
    1.0501707f, 1.3310019f, 1.0314515f, 0.8018211f, 0.6765554f, 0.6055032f, 0.5500201f, 0.4958045f,
    0.8980188f, 1.1742855f, 0.9600604f, 0.7514376f, 0.6055032f, 0.5146745f, 0.4543535f, 0.4070503f,
    0.7472539f, 0.9964043f, 0.8498234f, 0.6853985f, 0.5500201f, 0.4543535f, 0.3892349f, 0.3423540f,
    0.6151056f, 0.8308904f, 0.7312212f, 0.6086948f, 0.4958045f, 0.4070503f, 0.3423540f, 0.2955306f,

    2.0387198f, 2.6250235f, 1.2618094f, 1.1101979f, 1.0139775f, 0.8670694f, 0.7215005f, 0.5939065f,
    2.6250235f, 1.6911287f, 1.1718057f, 1.3342743f, 1.2851301f, 1.1338147f, 0.9620641f, 0.8022545f,
    1.2618094f, 1.1718057f, 0.9449819f, 0.9908764f, 0.9959034f, 0.9269727f, 0.8205350f, 0.7060203f,
    1.1101979f, 1.3342743f, 0.9908764f, 0.8316329f, 0.7741871f, 0.7255399f, 0.6617768f, 0.5877166f,
    1.0139775f, 1.2851301f, 0.9959034f, 0.7741871f, 0.6532385f, 0.5846350f, 0.5310642f, 0.4787171f,
    0.8670694f, 1.1338147f, 0.9269727f, 0.7255399f, 0.5846350f, 0.4969366f, 0.4386946f, 0.3930217f,
    0.7215005f, 0.9620641f, 0.8205350f, 0.6617768f, 0.5310642f, 0.4386946f, 0.3758203f, 0.3305551f,
    0.5939065f, 0.8022545f, 0.7060203f, 0.5877166f, 0.4787171f, 0.3930217f, 0.3305551f, 0.2853454f};
// The five plane rotations of Daala's 8-point DCT, each as three shears, in 32768ths.
VQ_CONST int kDctShears[15] = {
    -13573, 23170, -13573,   -21895, 30274, -21895,   19195, 23170, -29956,
    3227, -6393, 3227,   9940, -18205, 9940};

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

// Butteraugli: Jyrki Alakuijala and others, as in libjxl 0.12. Pairs are for X and Y.
VQ_CONST int kOpsinRadius = 2;
VQ_CONST int kLowRadius = 16;
VQ_CONST int kMediumRadius = 7;
VQ_CONST int kHighRadius = 3;
VQ_CONST int kMaskRadius = 6;
VQ_CONST float kOpsinSigma = 1.2f;
VQ_CONST float kLowSigma = 7.15593339f;
VQ_CONST float kMediumSigma = 3.22489901f;
VQ_CONST float kHighSigma = 1.56416328f;
VQ_CONST float kMaskSigma = 2.7f;

VQ_CONST float kOpsinMix[9] = {
    0.29956550f, 0.63373088f, 0.07770562f,
    0.22158691f, 0.69391388f, 0.09873136f,
    0.02f, 0.02f, 0.20480129f};
VQ_CONST float kOpsinBias[3] = {1.75574836f, 1.75574836f, 12.22645471f};
// Response to light v: gain * log2(v + shift) + offset.
VQ_CONST float kResponseGain = 19.24501326f * 0.69314718f;
VQ_CONST float kResponseShift = 9.97106358f;
VQ_CONST float kResponseOffset = -23.16046240f;

VQ_CONST float kLowBFromY = -0.36226705f;
VQ_CONST float kLowWeights[3] = {
    29.2353798f * 33.8328372f * 33.8328372f,
    0.84462697f * 14.4582681f * 14.4582681f,
    0.70364663f * 49.8798465f * 49.8798465f};
VQ_CONST float kMediumWeights[3] = {2150.0f, 10.6195433f, 16.2176043f};
VQ_CONST float kHighWeights[2] = {0.8f * 400.0f, 0.8f * 1.50815703f};
VQ_CONST float kHighKeptShare = 0.4f;

VQ_CONST float kMediumDeadZoneX = 0.29f;
VQ_CONST float kMediumBoostY = 0.1f;
VQ_CONST float kSuppressKnee = 46.0f;
VQ_CONST float kSuppressFloor = 0.65302056f;
VQ_CONST float kHighDeadZoneX = 1.5f;
VQ_CONST float kUltraDeadZoneX = 0.04f;
VQ_CONST float kHighBoostY = 0.132f;
VQ_CONST float kHighKneeY = 28.4691807f;
VQ_CONST float kUltraKneeY = 5.19175295f;
VQ_CONST float kKneeSlope = 0.72421615f;
VQ_CONST float kHighGainY = 2.155f;
VQ_CONST float kUltraGainY = 2.69313764f;

// Line detectors, for X and Y of the medium, high and ultra-high bands.
VQ_CONST int kLineRadius = 4;
VQ_CONST float kLineNorms[6] = {1009002.7f, 130262060.0f, 8051.1583f, 4498534.5f, 5.0f, 71.780028f};
VQ_CONST float kLineWeights[6] = {8246.7532f, 37.081987f, 6923.9948f, 18.723741f, 173.5f, 1.1003903f};
VQ_CONST float kLineGains[3] = {0.61161257f / 8.5f, 0.61161257f / 8.5f, 0.39905818f / 8.5f};
VQ_CONST float kLinePlainShare = 0.5f;
VQ_CONST float kLineExcessShare = 0.33f;
VQ_CONST float kLineKeptRange[2] = {0.55f, 1.05f};
// A line passes through the centre and through each (dx, dy) and its opposite.
VQ_CONST int kSparseLines[64] = {
    2,0, 4,0,    0,2, 0,4,    2,2, 3,3,    -2,2, -3,3,
    1,2, 1,4,    1,2, 2,3,    1,2, 2,4,    -1,2, -1,4,   -1,2, -2,3,   -1,2, -2,4,
    2,1, 4,1,    2,1, 3,2,    2,1, 4,2,    -2,1, -4,1,   -2,1, -3,2,   -2,1, -4,2};
// (0, 0) is no point. The last four lines count twice.
VQ_CONST int kDenseLines[96] = {
    1,0, 2,0, 3,0, 4,0,    0,1, 0,2, 0,3, 0,4,
    1,1, 2,2, 3,3, 0,0,    1,1, 1,2, 2,3, 0,0,      1,1, 2,1, 3,2, 0,0,
    -1,1, -2,2, -3,3, 0,0,    -1,1, -1,2, -2,3, 0,0,    -1,1, -2,1, -3,2, 0,0,
    0,1, 1,2, 1,3, 1,4,    0,1, -1,2, -1,3, -1,4,    1,0, 2,1, 3,1, 4,1,    1,0, -2,1, -3,1, -4,1};
VQ_CONST int kDenseSingleLines = 8;

VQ_CONST float kActivityGains[2] = {2.5f, 0.4f};
VQ_CONST float kActivityScale = 6.19424080f;
VQ_CONST float kActivityBias = 6.19424080f * 12.61050594f;
VQ_CONST float kActivityWeight = 10.0f;
VQ_CONST int kErosionStep = 3;
VQ_CONST float kErosionShares[3] = {0.45f, 0.3f, 0.25f};
// Visibility under activity m: 1 + a / (b * m + c).
VQ_CONST float kDetailVisibility[3] = {2.54859448f, 0.45193692f, 0.82959175f};
VQ_CONST float kLowVisibility[3] = {0.50505453f, 3.87449419f, 0.20025579f};
VQ_CONST float kDistanceScale = 1.0f / (17.83f * 0.79079917f);
VQ_CONST float kFullSizeShare = 0.85f;
VQ_CONST float kHalfSizeShare = 0.5f;
VQ_CONST int kButteraugliLeastSide = 8;

// clang-format on

#ifdef __cplusplus
}  // namespace vq
#endif

#endif
