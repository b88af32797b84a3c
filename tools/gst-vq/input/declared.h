// What a manifest says that a player needs for a rendition.
#pragma once

namespace tool {

struct Declared {
  double bandwidth = 0;  // in bits a second; 0 if none is declared
  double sound = 0;      // the part of that which an HLS variant's sound takes, as far as its stream says
  // In seconds. One of the two is 0.
  double segment = 0;  // HLS's target duration
  double buffer = 0;   // DASH's minBufferTime
};

}  // namespace tool
