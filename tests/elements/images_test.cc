// Frames in Vulkan memory.
#include <vulkan/vulkan.h>
extern "C" {
#include <gst/vulkan/vulkan.h>
}

#include <atomic>

#include "tests/elements/backends.h"

namespace vq::test {
namespace {

// Rounds 3 to 7 need the frames in system memory after all.
VQ_LOOP_TEST(vulkan_images_are_scored_where_they_are, 8) {
  const int round = round_number();
  const std::string caps = caps_of(std::array{"NV12", "RGBA", "BGRA"}[round % 3], 100, 66);
  const std::string second = round == 3 ? caps_of("RGBA", 52, 34) : caps;
  const std::string properties = kThree + (round == 4 ? "align=content" : round == 5 ? "backend=cpu" : "");
  const std::string upload = " ! vulkanupload ! video/x-raw(memory:VulkanImage)";
  Pipeline cpu(comparison(properties, bars(12, caps), dimmed(second)));
  Pipeline device(
      comparison(properties, bars(12, caps) + (round == 6 ? "" : upload), dimmed(second) + upload) +
      (round == 7 ? "vq.heatmap ! fakesink" : ""));
  check_like_the_cpu(device.run(), cpu.run());
  CHECK(device.summary().text("backend").starts_with(round == 5 ? "cpu/" : "vulkan/"));
}

VQ_TEST(transparent_vulkan_images_are_laid_over_grey) {
  const auto line = [](const std::string& upload) {
    return comparison(
        kThree,
        bars(12, caps_of("RGBA"), "pattern=ball foreground-color=0x80ffffff background-color=0x40ff0000") +
            upload,
        bars(12, caps_of("RGBA"), "pattern=ball foreground-color=0x80ffffff background-color=0x60ff0000") +
            upload);
  };
  Pipeline cpu(line(""));
  Pipeline device(line(" ! vulkanupload ! video/x-raw(memory:VulkanImage)"));
  check_like_the_cpu(device.run(), cpu.run());
  CHECK(cpu.summary()["psnr-max"] < 40 && device.summary().text("backend").starts_with("vulkan/"));
}

VQ_TEST(the_images_stay_usable_downstream) {
  const std::string caps = caps_of("RGBA");
  const std::string upload = " ! vulkanupload ! video/x-raw(memory:VulkanImage)";
  Pipeline pipeline("vqcompare name=vq ! vulkandownload ! video/x-raw ! back.distorted " + bars(12, caps) +
                    upload + " ! vq.reference " + bars(12, caps) + upload +
                    " ! vq.distorted vqcompare name=back ! fakesink " + bars(12, caps) + " ! back.reference");
  CHECK(pipeline.run().error().empty());
  for (const char* name : {"vq", "back"})
    CHECK(pipeline.stats(name)["scored"] == 12 && pipeline.stats(name)["psnr-min"] == 60);
}

// As a decoder does, the image's owner has an object of its own for the queue, and so a lock of its own.
VQ_TEST(nothing_is_submitted_while_another_user_of_the_queue_has_its_lock) {
  const std::string side = bars(3, caps_of("RGBA")) + " ! vulkanupload ! video/x-raw(memory:VulkanImage)";
  Pipeline pipeline(comparison("", bars(3, caps_of("RGBA")), side));
  std::atomic<GstVulkanQueue*> other = nullptr;
  std::atomic<bool> locked = false;
  std::atomic<GstVulkanImageMemory*> image = nullptr;
  std::atomic<int> passed = 0;
  pipeline.watch("vq", "distorted", [&](GstBuffer* buffer) {
    if (other != nullptr) return true;
    image = reinterpret_cast<GstVulkanImageMemory*>(gst_buffer_peek_memory(buffer, 0));
    other = image.load()->barrier.parent.queue = gst_vulkan_device_get_queue(image.load()->device, 0, 0);
    pipeline.wait_until([&] { return locked.load(); });
    return true;
  });
  pipeline.watch("vq", "src", [&](GstBuffer*) {
    if (passed++ == 0) image.load()->barrier.parent.queue = nullptr;
    return true;
  });
  pipeline.play();
  pipeline.wait_until([&] { return other != nullptr; });
  gst_vulkan_queue_submit_lock(other);
  locked = true;
  CHECK(gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_SECOND) == GST_STATE_CHANGE_ASYNC);
  CHECK_EQ(passed, 0);
  gst_vulkan_queue_submit_unlock(other);
  CHECK_EQ(pipeline.run().summary()["psnr-min"], 60);
  gst_object_unref(other);
}

// If its uploads waited behind the scoring, the stream would slow down until every other frame was scored.
VQ_TEST(live_images_do_not_wait_for_the_scoring) {
  const std::string side =
      "videotestsrc is-live=true num-buffers=60 ! "
      "video/x-raw,format=NV12,width=480,height=270,framerate=60/1 ! vulkanupload ! "
      "video/x-raw(memory:VulkanImage)";
  Pipeline pipeline(comparison("metrics=psnr+butteraugli threads=1", side, side));
  const Fields summary = pipeline.run().summary();
  CHECK(summary["frames"] == 60 && summary["scored"] > 0 && summary["skipped"] > 45);
  CHECK_SAYS(summary.text("backend"), "vulkan/");
}

VQ_TEST(a_probe_takes_the_vulkan_images_that_its_encoder_takes) {
  Pipeline pipeline(bars(12, caps_of("NV12")) +
                    " ! vulkanupload ! video/x-raw(memory:VulkanImage) ! vqprobe name=vq "
                    "encoder=\"vulkandownload ! video/x-raw ! x264enc pass=quant quantizer=1 "
                    "tune=zerolatency\" ! fakesink");
  CHECK(pipeline.run().summary()["scored"] == 12 && pipeline.summary()["psnr-min"] > 50);
}

}  // namespace
}  // namespace vq::test
