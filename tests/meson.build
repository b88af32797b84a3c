gtest = dependency('gtest', main: true, required: get_option('tests'), include_type: 'system', disabler: true)
# By default the distribution's, which has its NumPy and GObject bindings.
python = find_program(get_option('python'), 'python3')
# One compilation per program: most of the time goes into the headers.
quickly = ['unity=on', sanitized ? 'optimization=0' : 'optimization=1']

formulas = static_library(
  'formulas',
  'kernels/agreement.cc',
  'kernels/all_metrics.cc',
  'kernels/cvvdp_test.cc',
  'kernels/features_test.cc',
  'kernels/formulas_butteraugli.cc',
  'kernels/formulas_cvvdp.cc',
  'kernels/formulas_light.cc',
  'kernels/formulas_samples.cc',
  'kernels/history_test.cc',
  'kernels/metrics_test.cc',
  'kernels/viewing_test.cc',
  'support/pictures.cc',
  dependencies: [kernels, gtest],
  override_options: ['unity=on', 'optimization=2'],
)
stages = static_library(
  'stages',
  'kernels/stages_test.cc',
  cpp_args: kernel_arguments,
  dependencies: [kernels, kernel_dependencies, gtest],
  override_options: ['optimization=1'],
)
test(
  'kernels',
  executable(
    'test-kernels',
    'kernels/cpu_test.cc',
    'kernels/division_test.cc',
    'kernels/prepare_test.cc',
    link_whole: [formulas, stages],
    dependencies: [kernels, gtest],
    override_options: quickly,
  ),
  suite: 'kernels',
  timeout: 1800,
)
if get_option('library')
  test(
    'interface',
    executable(
      'test-interface',
      'interface/comparison_test.cc',
      'interface/frames_test.cc',
      'interface/shortage_test.cc',
      'support/pictures.cc',
      link_with: library_interface,
      dependencies: [engine, gtest],
      override_options: quickly,
    ),
    env: {'TSAN_OPTIONS': 'halt_on_error=1 ignore_noninstrumented_modules=1', 'UBSAN_OPTIONS': 'halt_on_error=1'},
    suite: 'interface',
    timeout: 300,
  )
endif
test(
  'own-files',
  python,
  args: ['-B', files('kernels/own_files.py'), meson.project_source_root()],
  suite: 'kernels',
)
if not get_option('plugin')
  subdir_done()
endif

test(
  'logic',
  executable(
    'test-logic',
    '../gst/probe/ledger.cc',
    'logic/display_test.cc',
    'logic/findings_test.cc',
    'logic/footage.cc',
    'logic/lifecycle_test.cc',
    'logic/model_test.cc',
    'logic/pairing_parts_test.cc',
    'logic/pairing_test.cc',
    'logic/report_test.cc',
    'logic/schedule_test.cc',
    'support/pictures.cc',
    dependencies: [engine, gtest],
    override_options: quickly,
  ),
  suite: 'logic',
  timeout: 600,
)

test(
  'incidents',
  executable(
    'test-incidents',
    'logic/incidents_test.cc',
    '../lib/schedule/errands.cc',
    include_directories: root,
    dependencies: [monitor, gtest],
    override_options: quickly,
  ),
  suite: 'logic',
)

e2e_environment = {
  'GST_PLUGIN_PATH': meson.project_build_root() / 'gst',
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'VQ_BUILD': meson.project_build_root(),
}
test_environment = environment(e2e_environment + {
  'GST_TRACERS': 'leaks',
  'LSAN_OPTIONS': 'suppressions=' + meson.current_source_dir() / 'support/leaks.supp',
  'TSAN_OPTIONS': 'halt_on_error=1 ignore_noninstrumented_modules=1',
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
  'G_SLICE': 'always-malloc',
  # The scanner cannot load a plugin that was built with a sanitizer.
  'GST_REGISTRY_FORK': sanitized ? 'no' : 'yes',
})
pipeline = static_library('pipeline', 'support/pipeline.cc', include_directories: root, dependencies: gst_video, override_options: quickly)

element_suites = ['stream', 'errors', 'input', 'memory', 'heatmap', 'sequence', 'live', 'probe', 'dynamic', 'fuzz', 'soak', 'tags']
element_sources = files('elements/glib_locks.cc', 'elements/rig.cc', 'elements/suite.cc')
bench_programs = []
if with_vulkan
  element_suites += 'vulkan'
  # Everything on Vulkan runs under the validation layer, and any error ends the test.
  test_environment.set('VK_INSTANCE_LAYERS', 'VK_LAYER_KHRONOS_validation')
  test_environment.set('VK_LAYER_SETTINGS_PATH', meson.current_source_dir() / 'support')
  device_tests = executable(
    'test-device',
    'kernels/device_test.cc',
    spirv,
    link_whole: formulas,
    dependencies: [vulkan_kernels, vulkan, gtest],
    override_options: quickly,
  )
  foreach name : ['failing', 'queues']
    driver = shared_module(
      name + '-driver',
      'support' / name + '_driver.cc',
      include_directories: root,
      dependencies: [vulkan_headers, dependency('dl')],
    )
    test_environment.set('VQ_' + name.to_upper() + '_DRIVER', driver.full_path())
  endforeach
  test('device', device_tests, env: test_environment, suite: 'kernels', timeout: 1800)
  compile_shader = executable('compile-shader', 'support/compile_shader.cc', dependencies: vulkan_kernels, override_options: quickly)
  test('shaders', python, args: ['-B', files('kernels/shader_costs.py'), meson.project_build_root()], depends: compile_shader, suite: 'kernels', timeout: 300)
  bench_programs += executable('bench-vulkan', 'bench/vulkan.cc', dependencies: [vulkan_kernels, engine], build_by_default: false)
endif
if with_vulkan_images
  element_suites += 'images'
endif
foreach name : element_suites
  element_sources += files('elements' / name + '_test.cc')
endforeach
element_tests = executable(
  'test-elements',
  element_sources,
  link_with: pipeline,
  include_directories: root,
  dependencies: [buffers, threads, dependency('gstreamer-check-1.0', include_type: 'system'), with_vulkan_images ? [vulkan, gst_vulkan] : []],
  override_options: quickly,
)
foreach name : element_suites
  # The soak measures its own memory, and the tracer would double its time.
  soak = name == 'soak'
  test(
    name,
    element_tests,
    args: name,
    env: soak ? e2e_environment : test_environment,
    depends: plugin,
    suite: soak ? 'soak' : 'elements',
    timeout: 900,
  )
endforeach

# The longest start first, and those that mostly wait on the clock run beside them.
e2e_suites = ['shards', 'channels', 'pairing', 'findings', 'transfer', 'limits', 'air', 'wall', 'monitor', 'network', 'slurm', 'framing', 'viewing', 'stills', 'inputs', 'merge', 'ladders', 'shots', 'choosing', 'embedding', 'sequences', 'cvvdp', 'answers', 'compare', 'report', 'docs', 'released', 'logging', 'building']
library_targets = {}
if get_option('library')
  e2e_suites += ['python', 'library']
  library_targets = {'python': wheel_library, 'library': libvq}
endif
priority = e2e_suites.length()
foreach name : e2e_suites
  priority += -1
  test(
    name,
    python,
    args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', files('e2e/test_' + name + '.py')],
    # Meson would have every allocation scribbled on, the encoders' too.
    env: e2e_environment + {'MALLOC_PERTURB_': '0'},
    priority: priority + 1,
    depends: [plugin, tracer, tool, slurm_script, library_targets.get(name, [])],
    suite: 'e2e',
    timeout: 1800,
  )
endforeach

bench_programs += [
  executable(
    'bench-kernels',
    'bench/kernels.cc',
    'bench/peak.cc',
    cpp_args: kernel_arguments,
    dependencies: [heatmap, kernel_dependencies],
    build_by_default: false,
  ),
  executable('bench-day', 'bench/day.cc', '../lib/schedule/errands.cc', pages, include_directories: root, dependencies: monitor, build_by_default: false),
  executable('bench-element', 'bench/element.cc', link_with: pipeline, dependencies: [kernels, gst_video, threads], build_by_default: false),
]
benchmark('speed', python, args: ['-B', files('bench/benchmark.py'), meson.project_build_root()], depends: [plugin, tracer, tool, bench_programs], timeout: 10800, verbose: true)
