// The border of the C interface, which no exception crosses.
#pragma once

#include <stdexcept>
#include <string>

#include "lib/vq.h"

namespace vq::api {

// Ends a call with this status. Any other exception is VQ_FAILED, or VQ_NO_MEMORY for a shortage.
struct Refusal : std::runtime_error {
  Refusal(vq_status code, const std::string& text) : std::runtime_error(text), status(code) {}
  vq_status status;
};
inline Refusal invalid(const std::string& text) { return {VQ_INVALID, text}; }

// Of the exception that is being handled. It sets what vq_last_error() returns.
vq_status current_status() noexcept;

template <class Body>
vq_status guarded(const Body& body) noexcept {
  try {
    body();
    return VQ_OK;
  } catch (...) {
    return current_status();
  }
}

// What an argument points to. Throws Refusal if it is null.
template <class T>
T& given(T* pointer, const char* name) {
  if (pointer == nullptr) throw invalid(std::string("The argument ") + name + " is null.");
  return *pointer;
}

// The same for an output argument, which is cleared.
template <class T>
T*& output(T** pointer, const char* name) {
  return given(pointer, name) = nullptr;
}

}  // namespace vq::api
