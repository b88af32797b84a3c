# Vulkan-Hpp opens the loader itself, and is slow to compile: hence no linking, and one compilation.
vulkan_headers = vulkan.partial_dependency(compile_args: true, includes: true)
vulkan_kernels = declare_dependency(
  link_with: static_library(
    'vq-vulkan',
    'batch.cc',
    'device.cc',
    'device_frame.cc',
    'device_scorer.cc',
    'feature_passes.cc',
    'flight.cc',
    'program.cc',
    'scaling_passes.cc',
    'upload.cc',
    spirv,
    dependencies: [kernels, vulkan_headers, dependency('dl')],
    override_options: ['unity=on', 'optimization=1'],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
  ),
  dependencies: [kernels, vulkan_headers],
)
