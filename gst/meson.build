model_folder = get_option('prefix') / get_option('datadir') / 'gst-vq/models'
models = get_option('models') != '' ? get_option('models') : meson.project_build_root() / 'models'
if import('fs').is_dir(models)
  install_subdir(models, install_dir: model_folder, strip_directory: true)
elif get_option('models') != ''
  error('The option models names no folder:', models)
else
  message('No VMAF models will be installed: there are none in', models, '(see docs/installing.md)')
endif
# On its own, since the JSON library takes long to optimise.
model_reader = static_library(
  'vq-model-reader',
  'config/model_reader.cc',
  dependencies: [kernels, dependency('nlohmann_json', version: '>=3.11', include_type: 'system')],
  override_options: ['optimization=0'],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)

# Plain C++, which the tests use without a pipeline.
logic_library = static_library(
  'vq-logic',
  'config/alarm_rules.cc',
  'config/config.cc',
  'config/model_store.cc',
  'flow/junction.cc',
  'flow/lifecycle.cc',
  'pairing/content_pairer.cc',
  'pairing/content_pairer.cc',
  'pairing/delay_lock.cc',
  'pairing/drift_check.cc',
  'pairing/edit_watch.cc',
  'pairing/far_check.cc',
  'pairing/file_policy.cc',
  'pairing/fit_model.cc',
  'pairing/held_frames.cc',
  'pairing/index_pairer.cc',
  'pairing/live_policy.cc',
  'pairing/misfit_watch.cc',
  'pairing/overlay_mask.cc',
  'pairing/pairer.cc',
  'pairing/path_search.cc',
  'pairing/plan.cc',
  'pairing/policy.cc',
  'pairing/print_store.cc',
  'pairing/reference_store.cc',
  'pairing/reference_timeline.cc',
  'pairing/survey_pairer.cc',
  'pairing/survey_search.cc',
  'pairing/time_pairer.cc',
  'pairing/trail.cc',
  'pairing/window_search.cc',
  'probe/ledger.cc',
  'report/advice.cc',
  'report/alarms.cc',
  'report/align_events.cc',
  'report/distribution.cc',
  'report/episode.cc',
  'report/faults.cc',
  'report/frame_log.cc',
  'report/pair_record.cc',
  'report/reporter.cc',
  'report/signal_watch.cc',
  'report/speed_watch.cc',
  'report/tally.cc',
  'report/timing_watch.cc',
  'schedule/sampling.cc',
  'schedule/sequence.cc',
  'schedule/timer.cc',
  'schedule/worker_pool.cc',
  cpp_args: '-DVQ_MODEL_FOLDER="@0@"'.format(model_folder),
  link_with: model_reader,
  dependencies: [kernels, threads, dependency('dl')],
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
  'probe/decoder_choice.cc',
  'probe/element.cc',
  'probe/side_chain.cc',
  'probe/tap.cc',
  'probe/tracker.cc',
  dependencies: [logic, gst_video, cairo],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)
plugin = shared_module(
  'gstvq',
  'compare/admission.cc',
  'compare/delivery.cc',
  'compare/element.cc',
  'compare/inlet.cc',
  'compare/joiner.cc',
  'compare/link_watch.cc',
  'compare/metric_table.cc',
  'compare/outputs.cc',
  'compare/properties.cc',
  'compare/session.cc',
  with_vulkan ? ['device/accelerator.cc', 'device/importer.cc'] : 'device/no_vulkan.cc',
  'glue/bus.cc',
  'glue/outlet.cc',
  'glue/surroundings.cc',
  'heatmap/stream.cc',
  'media/framer.cc',
  'media/interpretation.cc',
  'media/keeper.cc',
  'media/mapped_video.cc',
  'media/outline_search.cc',
  'media/pair_checks.cc',
  'media/printer.cc',
  'media/setup.cc',
  'media/video.cc',
  'plugin.cc',
  'score/pair_scorer.cc',
  'score/score_queue.cc',
  link_with: [annotations, probe],
  dependencies: [logic, gst_video, cairo, with_vulkan ? [vulkan_kernels, gst_vulkan] : []],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  link_args: ['-Wl,--version-script=' + exports],
  link_depends: exports,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
