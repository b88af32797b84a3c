# Each is compiled once for every instruction set.
vector_sources = files(
  'features/adm_cpu.cc',
  'features/motion_cpu.cc',
  'features/speed_cpu.cc',
  'features/vif_cpu.cc',
  'inspect/fingerprint.cc',
  'maps/map.cc',
  'metrics/butteraugli_cpu.cc',
  'metrics/cambi_cpu.cc',
  'metrics/cvvdp_cpu.cc',
  'metrics/ms_ssim_cpu.cc',
  'metrics/psnr_cpu.cc',
  'metrics/psnr_hvs_cpu.cc',
  'metrics/ssim_block_cpu.cc',
  'metrics/ssim_cpu.cc',
  'metrics/ssim_fast_cpu.cc',
  'metrics/ssimulacra2_cpu.cc',
  'metrics/xpsnr_cpu.cc',
  'prepare/area_scaler.cc',
  'prepare/light_rows.cc',
  'prepare/linearizer.cc',
  'prepare/recolourer.cc',
  'prepare/unpack.cc',
  'render/paint.cc',
)
plain_sources = files(
  'cpu_scorer.cc',
  'features/adm.cc',
  'features/motion.cc',
  'features/speed.cc',
  'features/vif.cc',
  'inspect/diagnosis.cc',
  'inspect/framing.cc',
  'inspect/luma_sums.cc',
  'inspect/overlay.cc',
  'inspect/pulldown.cc',
  'inspect/registration.cc',
  'lane.cc',
  'metrics/butteraugli.cc',
  'metrics/cambi.cc',
  'metrics/common.cc',
  'metrics/cvvdp.cc',
  'metrics/ms_ssim.cc',
  'metrics/psnr.cc',
  'metrics/psnr_hvs.cc',
  'metrics/ssim.cc',
  'metrics/ssim_block.cc',
  'metrics/ssim_fast.cc',
  'metrics/ssimulacra2.cc',
  'metrics/vmaf.cc',
  'metrics/xpsnr.cc',
  'picture/colour.cc',
  'picture/picture.cc',
  'prepare/alpha.cc',
  'prepare/converter.cc',
  'prepare/patcher.cc',
  'prepare/plan.cc',
  'prepare/preparer.cc',
  'prepare/renditions.cc',
  'prepare/resampling.cc',
  'prepare/sample_rows.cc',
  'prepare/settings.cc',
  'prepare/signal_memo.cc',
  'render/palette.cc',
  'render/renderer.cc',
  'scorer.cc',
  'scores/model.cc',
  'scores/pooling.cc',
  'scores/table.cc',
  'simd/level.cc',
  'simd/power_curve.cc',
)
kernel_dependencies = [
  dependency('libhwy', version: '>=1.0.3', include_type: 'system'),
  dependency('zimg', version: '>=3.0', include_type: 'system'),
]

# Only the multiply-adds written in the source are fused, so that SIMD levels agree.
kernel_arguments = ['-include', 'kernels/simd/config.h', '-ffp-contract=off', '-fno-math-errno']
# GCC would otherwise undo the interleaving of packs.
kernel_arguments += cpp.get_supported_arguments('-fno-tree-ter')
if host_machine.cpu_family() == 'aarch64'
  # Highway marks its NEON functions so, and implicit constructors must match. No such instruction is used.
  kernel_arguments += '-march=armv8-a+crypto'
endif
if sanitized
  # These would quadruple the compile time. ASan still checks every access.
  kernel_arguments += [
    '-fno-sanitize=null,alignment,pointer-overflow,object-size,vptr',
    '-fno-sanitize-address-use-after-scope',
  ]
endif
targets = ['0']
foreach level : get_option('simd')
  targets += {'avx512': 'HWY_AVX3', 'avx2': 'HWY_AVX2', 'sse4': 'HWY_SSE4', 'neon': 'HWY_NEON'}[level]
endforeach
kernel_arguments += '-DVQ_TARGETS=' + '|'.join(targets)

if get_option('kernels_from') != ''
  built = cpp.find_library('vq-kernels', dirs: get_option('kernels_from'), static: true)
  kernels = declare_dependency(dependencies: [built, kernel_dependencies], include_directories: root)
  subdir_done()
endif
kernel_options = {
  'cpp_args': kernel_arguments,
  'include_directories': root,
  'dependencies': kernel_dependencies,
  'gnu_symbol_visibility': 'inlineshidden',
  'pic': true,
}
plain_kernels = static_library('vq-plain', plain_sources, override_options: ['unity=on'], kwargs: kernel_options)
kernels_library = static_library(
  'vq-kernels',
  vector_sources,
  cpp_pch: 'simd/pch/system.h',
  link_whole: plain_kernels,
  kwargs: kernel_options,
)
kernels = declare_dependency(link_with: kernels_library, include_directories: root)
