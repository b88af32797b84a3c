// Makes a lack of memory or of threads end the program with a plain line and status 2, wherever it strikes.
#pragma once

#include <exception>
#include <optional>
#include <string>

namespace tool {

inline constexpr const char* kOutOfMemory = "out of memory";
inline constexpr const char* kOutOfThreads =
    "cannot start a thread: out of memory, or over the limit on threads";

// Call it before any thread starts. GLib aborts when it cannot allocate, and some libraries do not check at
// all. Under a limit on the address space it also makes threads reserve less of that.
void guard_against_shortage();

// What is left of a limit on the address space, in bytes, if there is one.
std::optional<size_t> address_space_left();

// For an error of GStreamer's, which does not say when memory was the cause.
std::string with_shortage(const std::string& text);

// One of the two texts above, or else the exception's own.
std::string cause_of(const std::exception& error);

}  // namespace tool
