wanted = get_option('tool')
tool_dependencies = [
  dependency('libavcodec', version: '>=59.37', required: wanted, include_type: 'system', disabler: true),
  dependency('libavformat', version: '>=59.27', required: wanted, include_type: 'system', disabler: true),
  dependency('libavutil', version: '>=57.28', required: wanted, include_type: 'system', disabler: true),
  dependency('libsoup-3.0', version: '>=3.2', required: wanted, include_type: 'system', disabler: true),
  dependency('gio-unix-2.0', required: wanted, include_type: 'system', disabler: true),
  dependency('nlohmann_json', version: '>=3.11', required: wanted, include_type: 'system', disabler: true),
  buffers,
  heatmap,
]
has_charts = import('fs').is_file(get_option('chartjs') / 'chart.min.js')
if not wanted.require(has_charts, error_message: 'the chartjs option names no folder with chart.min.js').allowed()
  tool = disabler()
  subdir_done()
endif

# On its own, since it handles every sample of a frame.
repack = static_library('vq-repack', 'input/repack.cc', include_directories: root, dependencies: tool_dependencies)
tool = executable(
  'gst-vq',
  'compare/assemble.cc',
  'compare/bd_rate.cc',
  'compare/branch.cc',
  'compare/choice.cc',
  'compare/command.cc',
  'compare/excerpts.cc',
  'compare/flags.cc',
  'compare/frames.cc',
  'compare/gate.cc',
  'compare/heatmap_writer.cc',
  'compare/options.cc',
  'compare/output.cc',
  'compare/pass.cc',
  'compare/publish.cc',
  'compare/recorder.cc',
  'compare/report.cc',
  'compare/results.cc',
  'compare/run.cc',
  'compare/shard.cc',
  'compare/snapshot.cc',
  'compare/source.cc',
  'compare/table.cc',
  'compare/values.cc',
  'compare/verdict.cc',
  'compare/vmaf_log.cc',
  'compare/whole_file.cc',
  'input/av_log.cc',
  'input/census.cc',
  'input/decoder.cc',
  'input/demuxer.cc',
  'input/identity.cc',
  'input/location.cc',
  'input/members.cc',
  'input/raw_reader.cc',
  'input/reader.cc',
  'input/transfer.cc',
  'input/wrap.cc',
  'interrupts.cc',
  'main.cc',
  'merge/command.cc',
  'merge/groups.cc',
  'merge/legacy.cc',
  'merge/seams.cc',
  'merge/stored.cc',
  'merge/text_stream.cc',
  'metrics.cc',
  'monitor/channels.cc',
  'monitor/command.cc',
  'monitor/launch.cc',
  'monitor/server.cc',
  'shortage.cc',
  'support.cc',
  'verbose.cc',
  import('gnome').compile_resources('web', 'web/resources.xml', source_dir: ['web', get_option('chartjs')]),
  link_with: repack,
  include_directories: root,
  dependencies: tool_dependencies,
  # The JSON library's header takes most of the time.
  override_options: ['unity=on', 'optimization=1'],
  install: true,
)
import('fs').copyfile('gst-vq-slurm', install: true, install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')
install_man('gst-vq.1')
