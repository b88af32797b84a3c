gst_video = dependency('gstreamer-video-1.0', version: '>=1.22', include_type: 'system')
if cpp.get_id() == 'clang'
  # GStreamer's macros test one enum's bits with another's, and Clang blames their callers.
  gst_video = declare_dependency(dependencies: gst_video, compile_args: '-Wno-deprecated-enum-enum-conversion')
endif
exports = meson.current_source_dir() / 'exports.map'

# The program reads GStreamer's raw formats through these too.
buffers = declare_dependency(
  link_with: static_library(
    'vq-buffers',
    'media/buffer_format.cc',
    'media/buffer_video.cc',
    'media/keeper.cc',
    dependencies: [engine, gst_video],
    kwargs: engine_options,
  ),
  dependencies: [engine, gst_video],
)
probe = static_library(
  'vq-probe',
  'probe/decoder_choice.cc',
  'probe/element.cc',
  'probe/encoder_pads.cc',
  'probe/frame_marks.cc',
  'probe/ledger.cc',
  'probe/side_chain.cc',
  'probe/tap.cc',
  'probe/tracker.cc',
  dependencies: [heatmap, gst_video],
  kwargs: engine_options,
)
plugin = shared_module(
  'gstvq',
  'compare/album.cc',
  'compare/element.cc',
  'compare/inlet.cc',
  'compare/join_signal.cc',
  'compare/link_watch.cc',
  'compare/metric_table.cc',
  'compare/outputs.cc',
  'compare/pipeline_host.cc',
  'compare/properties.cc',
  'compare/session.cc',
  with_vulkan_images ? 'device/importer.cc' : 'device/no_vulkan.cc',
  'glue/bus.cc',
  'glue/debug_log.cc',
  'glue/outlet.cc',
  'glue/surroundings.cc',
  'heatmap/stream.cc',
  'plugin.cc',
  link_with: probe,
  dependencies: [buffers, heatmap, with_vulkan_images ? [vulkan_kernels, gst_vulkan] : []],
  override_options: glue,
  gnu_symbol_visibility: 'inlineshidden',
  link_args: ['-Wl,--version-script=' + exports],
  link_depends: exports,
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
