// For drivers that stand in front of lavapipe.
#pragma once

#include <dlfcn.h>
#include <vulkan/vulkan_core.h>

template <class Function>
Function of_lavapipe(const char* name) {
  static void* const driver = dlopen("libvulkan_lvp.so", RTLD_NOW);
  return reinterpret_cast<Function>(dlsym(driver, name));
}
