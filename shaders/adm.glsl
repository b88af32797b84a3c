// What ADM's passes share. `back` holds a scale's details: three bands of each side for each pixel.

// The wavelet and the masking reflect about the first sample, but repeat the last.
ivec2 wavelet_index(ivec2 at, ivec2 size) {
  return clamp(min(abs(at), 2 * size - 1 - at), ivec2(0), size - 1);
}
int details_at(int side, ivec2 at) { return 6 * offset_of(at, GRID) + 3 * side; }
