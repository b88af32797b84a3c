// A shared library that is loaded when a run first needs it, so that no other run waits for it.
#pragma once

#include <dlfcn.h>

#include "tools/gst-vq/support.h"

namespace tool {

// It is never unloaded. Both functions throw Failure.
class Library {
 public:
  // `purpose` is what cannot be done without it, such as "filters".
  Library(const std::string& soname, const std::string& purpose)
      : handle_(dlopen(soname.c_str(), RTLD_LAZY | RTLD_LOCAL)), lack_(purpose + " need " + soname) {
    if (handle_ == nullptr) throw Failure(lack_ + ", which cannot be loaded: " + dlerror());
  }

  template <class Function>
  Function* find(const char* name) const {
    void* found = dlsym(handle_, name);
    if (found == nullptr) throw Failure(lack_ + ", and this one is too old: it has no " + name);
    return reinterpret_cast<Function*>(found);
  }

 private:
  void* handle_;
  std::string lack_;
};

}  // namespace tool

// A member of a class derived from Library: that library's function, under its own name.
// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration
#define TOOL_FUNCTION(name) decltype(::name)* const name = find<decltype(::name)>(#name)
