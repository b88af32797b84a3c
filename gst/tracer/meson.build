# A plugin of its own, so that the elements need no HTTP server.
tracer_exports = meson.current_source_dir() / 'exports.map'
tracer = shared_module(
  'gstvqmonitor',
  'plugin.cc',
  'watcher.cc',
  '../../lib/schedule/errands.cc',
  pages,
  include_directories: root,
  dependencies: monitor,
  override_options: ['unity=on', 'optimization=1'],
  gnu_symbol_visibility: 'inlineshidden',
  link_args: ['-Wl,--version-script=' + tracer_exports],
  link_depends: tracer_exports,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
