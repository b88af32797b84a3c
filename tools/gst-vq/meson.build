wanted = get_option('tool')
tool_dependencies = [
  dependency('gstreamer-pbutils-1.0', required: wanted, include_type: 'system', disabler: true),
  dependency('libsoup-3.0', version: '>=3.2', required: wanted, include_type: 'system', disabler: true),
  dependency('nlohmann_json', version: '>=3.11', required: wanted, include_type: 'system', disabler: true),
  gst_video,
]
has_charts = import('fs').is_file(get_option('chartjs') / 'chart.min.js')
if not wanted.require(has_charts, error_message: 'the chartjs option names no folder with chart.min.js').allowed()
  tool = disabler()
  subdir_done()
endif

tool = executable(
  'gst-vq',
  'compare/command.cc',
  'compare/extent.cc',
  'compare/gate.cc',
  'compare/options.cc',
  'compare/output.cc',
  'compare/pitfalls.cc',
  'compare/raw_file.cc',
  'compare/report.cc',
  'compare/results.cc',
  'compare/run.cc',
  'compare/snapshot.cc',
  'compare/source.cc',
  'main.cc',
  'metrics.cc',
  'monitor/channels.cc',
  'monitor/command.cc',
  'monitor/server.cc',
  'support.cc',
  import('gnome').compile_resources('web', 'web/resources.xml', source_dir: ['web', get_option('chartjs')]),
  include_directories: root,
  dependencies: tool_dependencies,
  # The JSON library's header takes most of the time.
  override_options: ['unity=on', 'optimization=1'],
  install: true,
)
install_man('gst-vq.1')
