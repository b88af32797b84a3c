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
  override_options: ['optimization=2'],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
logic = declare_dependency(link_with: logic_library, dependencies: [kernels, threads])

cairo = dependency('cairo', include_type: 'system')
annotation_sources = files('heatmap/annotations.cc', 'heatmap/panel.cc')
exports = meson.current_source_dir() / 'exports.map'

plugin = shared_module(
  'gstvq',
  annotation_sources,
  'compare/bus.cc',
  'compare/element.cc',
  'compare/inlet.cc',
  'compare/outlet.cc',
  'compare/pair_scorer.cc',
  'compare/score_queue.cc',
  'compare/session_delivery.cc',
  'compare/session_events.cc',
  'compare/session_intake.cc',
  'heatmap/stream.cc',
  'plugin.cc',
  'probe/element.cc',
  'probe/side_chain.cc',
  'probe/tap.cc',
  'properties.cc',
  'media/interpretation.cc',
  'media/mapped_video.cc',
  'media/pair_checks.cc',
  'media/video.cc',
  dependencies: [logic, gst_video, cairo],
  override_options: ['optimization=2'],
  gnu_symbol_visibility: 'inlineshidden',
  link_args: ['-Wl,--version-script=' + exports],
  link_depends: exports,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
