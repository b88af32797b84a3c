project(
  'gst-vq',
  'cpp',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

root = include_directories('.')
cpp = meson.get_compiler('cpp')
add_project_arguments(
  # Designated initialisers leave fields at their defaults on purpose.
  cpp.get_supported_arguments('-Wno-missing-field-initializers', '-Wno-psabi'),
  '-DVQ_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp',
)

threads = dependency('threads')
gst_video = dependency('gstreamer-video-1.0', version: '>=1.22', include_type: 'system')

subdir('kernels')
subdir('gst')
