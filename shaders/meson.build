spirv = []
foreach name : [
  'adm_mask',
  'adm_split',
  'butteraugli_combine',
  'butteraugli_high',
  'butteraugli_lines',
  'butteraugli_low',
  'butteraugli_medium',
  'butteraugli_opsin',
  'cambi_count',
  'cambi_levels',
  'cambi_mode',
  'cambi_select',
  'cambi_sum',
  'finish',
  'motion',
  'ms_ssim',
  'psnr',
  'psnr_hvs',
  'speed',
  'ssim',
  'ssim_block',
  'ssim_fast',
  'ssimulacra2',
  'vif',
  'xpsnr',
]
  spirv += custom_target(
    name + '.spv.h',
    input: name + '.comp',
    output: name + '.spv.h',
    depfile: name + '.d',
    command: [
      glslang, '--quiet', '--target-env', 'vulkan1.1', '-I' + meson.project_source_root(),
      '--vn', name + '_spirv', '--depfile', '@DEPFILE@', '-o', '@OUTPUT@', '@INPUT@',
    ],
  )
endforeach
