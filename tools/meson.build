wanted = get_option('tool')
fs = import('fs')
has_charts = fs.is_file(get_option('chartjs') / 'chart.min.js') and fs.is_file(get_option('dygraphs') / 'dygraph.min.js')
if not wanted.require(has_charts, error_message: 'the options chartjs and dygraphs must name the folders with chart.min.js and dygraph.min.js').allowed()
  tool = disabler()
  monitor = disabler()
  pages = disabler()
  subdir_done()
endif

monitor_dependencies = [
  dependency('libsoup-3.0', version: '>=3.2', required: wanted, include_type: 'system', disabler: true),
  dependency('libturbojpeg', version: '>=2.1', required: wanted, include_type: 'system', disabler: true),
  dependency('gio-unix-2.0', required: wanted, include_type: 'system', disabler: true),
  dependency('nlohmann_json', version: '>=3.11', required: wanted, include_type: 'system', disabler: true),
  gst_video,
  threads,
]
pages = import('gnome').compile_resources('web', 'web/resources.xml', source_dir: ['web', get_option('chartjs'), get_option('dygraphs')])
# The program and the tracer share it. It reaches the elements only through GStreamer.
monitor = declare_dependency(
  link_with: static_library(
    'vq-monitor',
    'common/support.cc',
    'monitor/channel.cc',
    'monitor/channels.cc',
    'monitor/exposition.cc',
    'monitor/incidents.cc',
    'monitor/inbox.cc',
    'monitor/pictures.cc',
    'monitor/scorer.cc',
    'monitor/server.cc',
    'monitor/service.cc',
    'monitor/shelf.cc',
    'monitor/views.cc',
    include_directories: root,
    dependencies: monitor_dependencies,
    override_options: ['unity=on', 'optimization=1'],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
  ),
  dependencies: monitor_dependencies,
)
subdir('gst-vq')
