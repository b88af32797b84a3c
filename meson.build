project(
  'gst-vq',
  'cpp',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'unity_size=64'],
)

root = include_directories('.')
cpp = meson.get_compiler('cpp')
add_project_arguments(
  # Designated initialisers leave fields at their defaults on purpose.
  cpp.get_supported_arguments('-Wno-missing-field-initializers', '-Wno-psabi'),
  '-DVQ_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp',
)

# Outside the kernels the compiler's time goes into headers, and with a sanitizer into optimising its checks.
sanitized = get_option('b_sanitize') != 'none'
glue = ['unity=on', sanitized ? 'optimization=0' : 'optimization=2']

threads = dependency('threads')

vulkan = dependency('vulkan', version: '>=1.3.239', required: get_option('vulkan'), include_type: 'system')
glslang = find_program('glslangValidator', required: get_option('vulkan'))
with_vulkan = vulkan.found() and glslang.found()

# The way that GStreamer shares Vulkan images changes from version to version. These are the tested ones.
with_vulkan_images = false
if with_vulkan and get_option('plugin')
  gst_vulkan = dependency('gstreamer-vulkan-1.0', required: false, include_type: 'system')
  with_vulkan_images = gst_vulkan.version().startswith('1.22.') or gst_vulkan.version().startswith('1.26.')
endif

subdir('kernels')
if with_vulkan
  subdir('shaders')
  subdir('kernels/vulkan')
endif
if get_option('library') or get_option('plugin')
  subdir('lib')
endif
if get_option('library')
  subdir('python')
endif
if get_option('plugin')
  subdir('gst')
  subdir('tools')
  subdir('gst/tracer')
endif
if not get_option('tests').disabled() and not meson.is_subproject()
  subdir('tests')
endif

summary('Vulkan back end', with_vulkan, bool_yn: true)
summary('C library', get_option('library'), bool_yn: true)
summary('GStreamer elements', get_option('plugin'), bool_yn: true)
if get_option('plugin')
  summary('Input in Vulkan memory', with_vulkan_images, bool_yn: true)
  summary('gst-vq program', with_tool, bool_yn: true)
  summary('Charts in its pages', with_tool and with_charts, bool_yn: true)
endif
