// backend=vulkan through the element, and its faults.
#include <fstream>

#include "tests/elements/backends.h"
#include "tests/elements/rig.h"

namespace vq::test {
namespace {

VQ_TEST(frames_in_flight_keep_their_order_and_their_maps) {
  const auto line = [](const char* backend) {
    return comparison(kThree + backend, bars(12), dimmed(caps_of())) +
           "vq.heatmap ! video/x-raw,format=BGRx ! fakesink name=map";
  };
  Pipeline cpu(line("backend=auto heatmap-mode=map"));
  Pipeline device(line("backend=vulkan device=LLVMpipe heatmap-mode=map"));
  cpu.collect("map");
  device.collect("map");
  check_like_the_cpu(device.run(), cpu.run());
  CHECK(cpu.summary().text("backend").starts_with("cpu/") &&
        device.summary().text("backend").starts_with("vulkan/llvmpipe"));
  for (int x = 0; x < 96; ++x)
    CHECK_NEAR(pixel(device.samples("map").at(11).get(), x, 40)[0],
               pixel(cpu.samples("map").at(11).get(), x, 40)[0], 2);
}

// Even rounds are files, odd rounds are live.
VQ_LOOP_TEST(faults_name_their_cause_and_the_devices, 8) {
  const int fault = round_number() / 2;
  const bool live = round_number() % 2 == 1;
  const std::string manifest = g_get_tmp_dir() + ("/vq-driver-" + std::to_string(getpid()) + ".json");
  if (fault >= 2)
    std::ofstream(manifest)
        << R"({"file_format_version": "1.0.0", "ICD": {"api_version": "1.1.0", "library_path": ")"
        << g_getenv("VQ_FAILING_DRIVER") << "\"}}";
  if (fault >= 1) g_setenv("VK_ICD_FILENAMES", manifest.c_str(), TRUE);
  // The validation layer would wait for the submission that the driver refused.
  if (fault == 3) g_unsetenv("VK_INSTANCE_LAYERS");
  g_setenv("VQ_FAULT", fault == 2 ? "memory" : "lost", TRUE);
  Rig rig(std::string("metrics=psnr overload=wait backend=vulkan") + (fault == 0 ? " device=voodoo" : ""),
          live);
  for (int i = 0; i < 10; ++i) {
    rig.reference.push(i, flat(100));
    rig.distorted.push(i, flat(101));
  }
  rig.end();
  std::remove(manifest.c_str());
  const std::string text = live ? rig.warnings().at(0) : rig.error();
  const char* cause =
      std::array{"there is no device \"voodoo\"", "no driver", "too little memory", "was lost"}[fault];
  CHECK_SAYS(text, cause);
  CHECK_SAYS(text, fault == 1 ? "Devices: none" : "\"llvmpipe");
  if (!live) return;
  CHECK_EQ(rig.summary()["scored"], 10);
  CHECK_SAYS(rig.summary().text("backend"), "cpu/");
  CHECK_EQ(rig.summary().text("backend").find("vulkan/") != std::string::npos, fault == 3);
}

}  // namespace
}  // namespace vq::test
