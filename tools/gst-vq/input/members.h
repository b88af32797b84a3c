// The local files that an input stands for, so that no output replaces one.
#pragma once

#include <string>

namespace tool {

// Whether the file at `path` is that input, however either is spelt, or one of its numbered images, or a
// segment or a playlist that it names. It reads no pipe, and throws nothing.
bool is_part_of_input(const std::string& path, const std::string& input);

}  // namespace tool
