// Has the Vulkan driver compile the SPIR-V on standard input.
#include <cstdio>

#include "kernels/vulkan/device.h"

int main() try {
  std::vector<uint32_t> code;
  for (uint32_t word = 0; std::fread(&word, sizeof word, 1, stdin) == 1;) code.push_back(word);
  vq::vulkan::Device("").pipeline(code);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
