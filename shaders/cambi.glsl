// What CAMBI's passes share. Planes of levels lie in `front`; `back` holds the bins, the least value that
// counts, and each invocation's counts of levels.
layout(std430, binding = 1) buffer Levels { int levels[]; };
layout(std430, binding = 2) buffer Counts { uint counts[]; };

const int kFlat = 0x8000;  // marks a level
const int kLeastValue = kCambiBins;
const int kFirstCount = kCambiBins + 1;

int level_at(ivec2 at) { return levels[pass.source + offset_of(at, SIZE)]; }
