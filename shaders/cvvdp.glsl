// What ColorVideoVDP's passes share: the levels of the pyramid, as shaders/cvvdp.h lays them out.

vec4 four_at(int at) { return vec4(back[at], back[at + 1], back[at + 2], back[at + 3]); }

// `part` is 0 or 1: a side, or the differences and the maskers.
int place_in(int level, ivec2 size, ivec2 at, int part) {
  return level + kCvvdpPlanes * offset_of(at, size) + kCvvdpChannels * part;
}

// Of the pass's own level.
vec4 get(ivec2 at, int part) {
  const int i = place_in(pass.source, SIZE, at, part);
  return pass.layer > 0 ? four_at(i) : vec4(front[i], front[i + 1], front[i + 2], front[i + 3]);
}

void put(ivec2 at, int part, vec4 values) {
  const int i = place_in(pass.source, SIZE, at, part);
  [[unroll]] for (int c = 0; c < kCvvdpChannels; ++c) {
    if (pass.layer > 0) {
      back[i + c] = values[c];
    } else {
      front[i + c] = values[c];
    }
  }
}
