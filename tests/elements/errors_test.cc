// Bad input gets a message that names its cause.
#include "tests/elements/rig.h"

namespace vq::test {
namespace {

VQ_LOOP_TEST(bad_properties_stop_the_start, 9) {
  const auto [property, words] = std::vector<std::pair<std::string, std::string>>{
      {"analysis-size=12", "analysis-size: \"12\""},
      {"reference-crop=1:2:3", "W:H:X:Y"},
      {"distorted-crop=200:64:0:0", "does not fit in the 96x64"},
      {"plan=3@9,2@4", "rising order"},
      {"reference-colorimetry=teal", "\"teal\""},
      {"alarms=psnr<<3", "\"psnr<<3\""},
      {"alarms=lpips<3", "no score called \"lpips\""},
      {"vmaf-model=tablet", "\"tablet\" cannot be used: there is no such model"},
      {"log-file=/nonexistent/log.csv", "\"/nonexistent/log.csv\": No such file"},
      {"log-file=/dev/full", "No space left"}}[round_number()];
  Pipeline pipeline(comparison(property, bars(5), bars(5)));
  CHECK_SAYS(pipeline.run().error(), words);
}

VQ_TEST(oversized_pictures_are_refused) {
  Pipeline pipeline(comparison("", bars(1), bars(1, caps_of("GRAY8", 16385, 2))));
  CHECK_SAYS(pipeline.run().error(), "16385x2, and at most 16384");
}

VQ_TEST(missing_timestamps_need_another_align) {
  Rig rig("");
  CHECK_EQ(rig.distorted.push(-1, flat(1)), GST_FLOW_ERROR);
  CHECK_SAYS(rig.error(), "no timestamp");
  Rig by_index("align=index");
  by_index.push_both(-1, flat(1), flat(2));
  CHECK_EQ(by_index.finish()["scored"], 1);
}

VQ_LOOP_TEST(an_unlinked_side_is_named, 2) {
  Pipeline pipeline("vqcompare name=vq ! fakesink " + bars(5) +
                    (round_number() == 0 ? " ! vq.distorted" : " ! vq.reference"));
  CHECK_SAYS(pipeline.run().error(),
             round_number() == 0 ? "reference pad is not linked" : "distorted pad is not linked");
}

VQ_LOOP_TEST(an_empty_side_is_named, 2) {
  Pipeline pipeline(comparison("", bars(5 * round_number()), bars(5 - 5 * round_number())));
  CHECK_SAYS(pipeline.run().error(),
             round_number() == 0 ? "reference stream is empty" : "distorted stream is empty");
}

VQ_LOOP_TEST(a_buffer_must_hold_its_frame, 3) {
  Rig rig("align=index");
  Owned<GstBuffer> buffer = painted(caps_of(), flat(1));
  if (round_number() == 0) gst_buffer_set_size(buffer.get(), 100);
  if (round_number() == 1)
    gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_I420, 96, 64)
        ->stride[2] = 4000;
  if (round_number() == 2) gst_buffer_add_video_crop_meta(buffer.get())->x = 4000;
  rig.reference.push(0, flat(1));
  rig.distorted.push(0, std::move(buffer));
  rig.end();
  CHECK_SAYS(rig.error(),
             round_number() < 2 ? "does not hold the 96x64 I420 frame" : "crop meta lies outside");
}

VQ_TEST(being_stuck_names_max_memory) {
  Pipeline pipeline(bars(150) + " ! tee name=t " +
                    comparison("max-memory=100000", "t.", "t. ! x264enc rc-lookahead=60 ! avdec_h264"));
  CHECK_SAYS(pipeline.run().error(), "max-memory");
}

VQ_TEST(hdr_against_sdr_is_refused_until_the_tag_is_mended) {
  const std::string hdr = bars(2, caps_of("I420_10LE") + ",colorimetry=bt2100-pq");
  const std::string sdr = bars(2, caps_of("I420_10LE") + ",colorimetry=bt2020");
  Pipeline refused(comparison("", hdr, sdr));
  CHECK_SAYS(refused.run().error(), "the reference is HDR (bt2100-pq) and the distorted side is SDR");
  CHECK_EQ(Pipeline(comparison("distorted-colorimetry=bt2100-pq", hdr, sdr)).run().summary()["psnr-min"], 72);
}

}  // namespace
}  // namespace vq::test
