#version 450
#extension GL_GOOGLE_include_directive : require
// Copies `width` floats: the constants from `frames` to `back`, or if `first` is 1, the baseband from `back`
// to the cells. The constants are needed beside frames that may lie too far from them to be bound together.
#define NO_SUMS
#include "shaders/common.glsl"

void main() {
  for (int i = int(gl_WorkGroupID.x) * kInvocations + INDEX; i < pass.width;
       i += int(gl_NumWorkGroups.x) * kInvocations) {
    if (pass.first == 1) {
      results[pass.target + i] = back[pass.source + i];
    } else {
      back[pass.target + i] = uintBitsToFloat(frames[pass.source + i]);
    }
  }
}
