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
