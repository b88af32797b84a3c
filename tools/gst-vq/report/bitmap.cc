#include "tools/gst-vq/report/bitmap.h"

extern "C" {
#include <libavutil/opt.h>
}
#include <turbojpeg.h>

#include "tools/gst-vq/input/av.h"
#include "tools/gst-vq/report/packing.h"

namespace tool {

Bitmap Bitmap::of(const vq::Picture& canvas) {
  const vq::Size size = canvas.format.size;
  Bitmap bitmap = {size, 3, std::vector<uint8_t>(3 * size.area())};
  uint8_t* to = bitmap.samples.data();
  for (int y = 0; y < size.height; ++y) {
    const std::array rows = {canvas.planes[0].row(y), canvas.planes[1].row(y), canvas.planes[2].row(y)};
    for (int x = 0; x < size.width; ++x, to += 3) to[0] = rows[0][x], to[1] = rows[1][x], to[2] = rows[2][x];
  }
  return bitmap;
}

Bitmap Bitmap::part(const vq::Rect& region) const {
  Bitmap inside = {region.size, channels};
  for (ptrdiff_t y = region.y; y < region.y + region.size.height; ++y) {
    const auto row = samples.begin() + (y * size.width + region.x) * channels;
    inside.samples.insert(inside.samples.end(), row, row + ptrdiff_t{region.size.width} * channels);
  }
  return inside;
}

std::string png_url(const Bitmap& bitmap) {
  const AVCodec* png = avcodec_find_encoder(AV_CODEC_ID_PNG);
  if (png == nullptr) throw Failure("this FFmpeg has no PNG encoder");
  const Av<AVCodecContext> codec = allocated(avcodec_alloc_context3(png));
  std::tie(codec->width, codec->height) = std::tie(bitmap.size.width, bitmap.size.height);
  codec->pix_fmt = bitmap.channels == 3 ? AV_PIX_FMT_RGB24 : AV_PIX_FMT_GRAY8;
  codec->time_base = {1, 1};
  codec->compression_level = 4;
  av_opt_set(codec->priv_data, "pred", "paeth", 0);
  const Av<AVFrame> frame = new_frame(codec->pix_fmt, codec->width, codec->height);
  const int row = codec->width * bitmap.channels;
  av_image_copy_plane(frame->data[0], frame->linesize[0], bitmap.samples.data(), row, row, codec->height);
  const Av<AVPacket> packet = allocated(av_packet_alloc());
  int status = avcodec_open2(codec.get(), png, nullptr);
  if (status >= 0) status = avcodec_send_frame(codec.get(), frame.get());
  if (status >= 0) status = avcodec_receive_packet(codec.get(), packet.get());
  if (status < 0) throw Failure("a picture could not be encoded: " + av_text(status));
  return "data:image/png;base64," +
         base64({reinterpret_cast<const char*>(packet->data), static_cast<size_t>(packet->size)});
}

std::string jpeg_url(const Bitmap& bitmap, int quality) {
  constexpr int kFullChromaFrom = 90;
  const auto [width, height] = bitmap.size;
  const int sampling = bitmap.channels == 1         ? TJSAMP_GRAY
                       : quality >= kFullChromaFrom ? TJSAMP_444
                                                    : TJSAMP_420;
  const std::unique_ptr<void, int (*)(tjhandle)> coder(tjInitCompress(), tjDestroy);
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
  // Progressive coding has its own Huffman tables, and is a tenth smaller.
  const bool coded = coder && tjCompress2(coder.get(), bitmap.samples.data(), width, 0, height,
                                          bitmap.channels == 1 ? TJPF_GRAY : TJPF_RGB, &bytes, &size,
                                          sampling, quality, TJFLAG_PROGRESSIVE | TJFLAG_ACCURATEDCT) == 0;
  const std::unique_ptr<unsigned char, void (*)(unsigned char*)> owner(bytes, tjFree);
  if (!coded) throw Failure("a picture could not be encoded");
  return "data:image/jpeg;base64," + base64({reinterpret_cast<const char*>(bytes), size});
}

std::string jpeg_url_within(const Bitmap& bitmap, size_t characters) {
  constexpr std::array kQualities = {98, 96, 94, 92, 89, 86, 82, 77, 70, 60, 50, 35, 20, 10, 3};
  std::string best;
  for (size_t low = 0, high = kQualities.size(); low < high;) {
    const size_t middle = (low + high) / 2;
    std::string url = jpeg_url(bitmap, kQualities[middle]);
    const bool fits = url.size() <= characters;
    fits ? high = middle : low = middle + 1;
    if (fits || low == kQualities.size()) best = std::move(url);
  }
  return best;
}

}  // namespace tool
