#version 450
#extension GL_GOOGLE_include_directive : require
// Finds the bin of the least of CAMBI's `first` highest values. One workgroup.
#define NO_SUMS
#include "shaders/common.glsl"
#include "shaders/cambi.h"
#include "shaders/cambi.glsl"

const int kShare = kCambiBins / kInvocations;
shared uint shares[kInvocations];

void main() {
  uint sum = 0;
  for (int i = 0; i < kShare; ++i) sum += counts[INDEX * kShare + i];
  shares[INDEX] = sum;
  barrier();
  if (INDEX != 0) return;
  uint above = 0;
  int share = kInvocations - 1;
  for (; share >= 0 && above + shares[share] < pass.first; --share) above += shares[share];
  int bin = (share + 1) * kShare - 1;
  for (; bin >= 0 && above + counts[bin] < pass.first; --bin) above += counts[bin];
  counts[kLeastValue] = floatBitsToUint(bin < 0 ? 0 : (bin + 0.5) / kCambiBins);
}
