# Plain C++, which the tests use without a pipeline.
logic_library = static_library(
  'vq-logic',
  'config.cc',
  'pairing/content_pairer.cc',
  'pairing/drift_check.cc',
  'pairing/index_pairer.cc',
  'pairing/pairer.cc',
  'pairing/path_search.cc',
  'pairing/time_pairer.cc',
  'report/alarms.cc',
  'report/align_events.cc',
  'report/distribution.cc',
  'report/frame_log.cc',
  'report/reporter.cc',
  'report/tally.cc',
  'schedule/sampling.cc',
  'schedule/worker_pool.cc',
  dependencies: [kernels, threads],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
logic = declare_dependency(link_with: logic_library, dependencies: [kernels, threads])

cairo = dependency('cairo', include_type: 'system')
gst_video = dependency('gstreamer-video-1.0', version: '>=1.22', include_type: 'system')
annotations = static_library(
  'vq-annotations',
  'heatmap/annotations.cc',
  'heatmap/panel.cc',
  dependencies: [logic, cairo],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
exports = meson.current_source_dir() / 'exports.map'

probe = static_library(
  'vq-probe',
  'probe/element.cc',
  'probe/side_chain.cc',
  'probe/tap.cc',
  dependencies: [logic, gst_video, cairo],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
plugin = shared_module(
  'gstvq',
  'compare/bus.cc',
  'compare/element.cc',
  'compare/inlet.cc',
  'compare/outlet.cc',
  'compare/pair_scorer.cc',
  'compare/score_queue.cc',
  'compare/session_delivery.cc',
  'compare/session_events.cc',
  'compare/session_intake.cc',
  with_vulkan ? ['device/accelerator.cc', 'device/importer.cc'] : 'device/no_vulkan.cc',
  'heatmap/stream.cc',
  'metric_table.cc',
  'plugin.cc',
  'properties.cc',
  'media/interpretation.cc',
  'media/mapped_video.cc',
  'media/pair_checks.cc',
  'media/video.cc',
  link_with: [annotations, probe],
  dependencies: [logic, gst_video, cairo, with_vulkan ? [vulkan_kernels, gst_vulkan] : []],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  link_args: ['-Wl,--version-script=' + exports],
  link_depends: exports,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
