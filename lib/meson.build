model_folder = get_option('prefix') / get_option('datadir') / 'gst-vq/models'
models = get_option('models') != '' ? get_option('models') : meson.project_build_root() / 'models'
if import('fs').is_dir(models)
  install_subdir(models, install_dir: model_folder, strip_directory: true)
elif get_option('models') != ''
  error('The option models names no folder:', models)
else
  message('No models will be installed: there are none in', models, '(see docs/installing.md)')
endif
# On its own, since the JSON library takes long to optimise.
model_reader = static_library(
  'vq-model-reader',
  'config/model_reader.cc',
  'config/vision_reader.cc',
  dependencies: [kernels, dependency('nlohmann_json', version: '>=3.11', include_type: 'system')],
  override_options: ['optimization=0', 'unity=on'],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)

engine_options = {'override_options': glue, 'gnu_symbol_visibility': 'inlineshidden', 'pic': true}
# Two libraries, so that two cores can compile them.
logic_library = static_library(
  'vq-logic',
  'flow/junction.cc',
  'flow/lifecycle.cc',
  'pairing/content_pairer.cc',
  'pairing/delay_lock.cc',
  'pairing/drift_check.cc',
  'pairing/edit_watch.cc',
  'pairing/explanation.cc',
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
  'report/advice.cc',
  'report/alarms.cc',
  'report/align_events.cc',
  'report/dead_air.cc',
  'report/distribution.cc',
  'report/episode.cc',
  'report/faults.cc',
  'report/frame_log.cc',
  'report/log_file.cc',
  'report/pair_record.cc',
  'report/record.cc',
  'report/reporter.cc',
  'report/signal_watch.cc',
  'report/speed_watch.cc',
  'report/tally.cc',
  'report/timing_watch.cc',
  'schedule/errands.cc',
  'schedule/forks.cc',
  'schedule/sampling.cc',
  'schedule/sequence.cc',
  'schedule/timer.cc',
  'schedule/worker_pool.cc',
  dependencies: [kernels, threads],
  kwargs: engine_options,
)
engine_library = static_library(
  'vq-engine',
  'config/alarm_rules.cc',
  'config/colorimetry.cc',
  'config/config.cc',
  'config/model_store.cc',
  'config/properties.cc',
  'config/property_table.cc',
  'engine/admission.cc',
  'engine/comparison.cc',
  'engine/delivery.cc',
  'engine/dispatcher.cc',
  'engine/intake.cc',
  'engine/joiner.cc',
  'engine/still_scorer.cc',
  'media/colour_checks.cc',
  'media/crop_carrier.cc',
  'media/framer.cc',
  'media/framing_review.cc',
  'media/interpretation.cc',
  'media/mapped_video.cc',
  'media/outline_search.cc',
  'media/pair_checks.cc',
  'media/pixel_format.cc',
  'media/printer.cc',
  'media/setup.cc',
  'media/video.cc',
  'score/memo_shelf.cc',
  'score/neighbour_opener.cc',
  'score/pair_scorer.cc',
  'score/score_queue.cc',
  with_vulkan ? 'score/accelerator.cc' : 'score/no_vulkan.cc',
  cpp_args: '-DVQ_MODEL_FOLDER="@0@"'.format(model_folder),
  link_with: [logic_library, model_reader],
  dependencies: [kernels, threads, dependency('dl'), with_vulkan ? vulkan_kernels : []],
  kwargs: engine_options,
)
engine = declare_dependency(link_with: engine_library, dependencies: [kernels, threads])

if get_option('plugin')
  # It alone needs cairo, so the C library does without it.
  cairo = dependency('cairo', include_type: 'system')
  heatmap = declare_dependency(
    link_with: static_library(
      'vq-heatmap',
      'heatmap/annotations.cc',
      'heatmap/painter.cc',
      'heatmap/panel.cc',
      'heatmap/portrait.cc',
      'heatmap/snapshots.cc',
      dependencies: [engine, cairo],
      kwargs: engine_options,
    ),
    dependencies: [engine, cairo],
  )
endif

if not get_option('library')
  subdir_done()
endif
# Its symbols are visible, and the version script picks those of vq.h.
library_interface = static_library(
  'vq-interface',
  'api/comparison.cc',
  'api/format.cc',
  'api/frame.cc',
  'api/inbox.cc',
  'api/loans.cc',
  'api/message.cc',
  'api/scorer.cc',
  'api/settings.cc',
  'api/status.cc',
  'api/tables.cc',
  dependencies: engine,
  override_options: glue,
  pic: true,
)
library_exports = meson.current_source_dir() / 'api/exports.map'
libvq = shared_library(
  'vq',
  link_whole: library_interface,
  dependencies: engine,
  link_args: ['-Wl,--version-script=' + library_exports],
  link_depends: library_exports,
  version: '1.0.0',
  install: true,
)
install_headers('vq.h')
# By its name, or Meson would list all that is linked into it.
import('pkgconfig').generate(
  name: 'vq',
  description: 'Full-reference video quality',
  libraries: ['-L${libdir}', '-lvq'],
)
meson.override_dependency('vq', declare_dependency(link_with: libvq, include_directories: '.'))
