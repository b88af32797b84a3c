# The wheel's libvq. It has its own C++ runtime, since a Python such as Conda's loads an older one than the compiler's.
wheel_library = shared_library(
  'vq',
  link_whole: library_interface,
  dependencies: engine,
  link_args: ['-Wl,--version-script=' + library_exports, cpp.get_supported_link_arguments('-static-libstdc++')],
  link_depends: library_exports,
  build_by_default: false,
)
