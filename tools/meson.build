wanted = get_option('tool')
fs = import('fs')

versions = {
  'gio-unix-2.0': '2.68',
  'lcms2': '2.14',
  'libavcodec': '59.37',
  'libavfilter': '8.44',
  'libavformat': '59.27',
  'libavutil': '57.28',
  'libheif': '1.15',
  'libsoup-3.0': '3.2',
  'libturbojpeg': '2.1',
  'nlohmann_json': '3.11',
}
found = {}
missing = []
foreach name, version : versions
  found += {name: dependency(name, version: '>=' + version, required: wanted, include_type: 'system')}
  missing += found[name].found() ? [] : name + ' ' + version
endforeach
with_tool = missing.length() == 0
with_charts = false
if not with_tool
  if wanted.auto()
    warning('The gst-vq program is not built, since it needs @0@. -Dtool=disabled says that this is meant.'.format(', '.join(missing)))
  endif
  tool = disabler()
  slurm_script = disabler()
  monitor = disabler()
  pages = disabler()
  subdir_done()
endif

chart_folders = [get_option('chartjs'), get_option('dygraphs')]
with_charts = fs.is_file(chart_folders[0] / 'chart.min.js') and fs.is_file(chart_folders[1] / 'dygraph.min.js')
if not with_charts
  warning(
    'The report and the dashboard will have no charts. For those, -Dchartjs must name the folder with chart.min.js',
    'of Chart.js 3, and -Ddygraphs the one with dygraph.min.js of dygraphs 2.',
  )
  chart_folders = [meson.current_build_dir()]
  foreach name : ['chart.min.js', 'dygraph.min.js']
    configure_file(input: 'web/no-charts.js', output: name, copy: true)
  endforeach
endif
pages = import('gnome').compile_resources('web', 'web/resources.xml', source_dir: ['web', chart_folders])

monitor_dependencies = [found['libsoup-3.0'], found['libturbojpeg'], found['gio-unix-2.0'], found['nlohmann_json'], gst_video, threads]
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
