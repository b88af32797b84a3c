#include "tools/gst-vq/input/heif_items.h"

#include <utility>

#include "tools/gst-vq/input/aperture.h"
#include "tools/gst-vq/input/boxes.h"

namespace tool {
namespace {

Box in_meta(const Header& file, std::string_view type) {
  return first_of(boxes_in(file, descend(file, kFile, {"meta"}), 4), code_of(type));
}

struct Association {
  uint64_t item;
  Box property;
  uint64_t offset;  // of the property's index in the file
  size_t bytes;
};

// In their order.
std::vector<Association> associations_in(const Header& file) {
  const Boxes parts = boxes_in(file, in_meta(file, "iprp"));
  const Boxes properties = boxes_in(file, first_of(parts, code_of("ipco")));
  std::vector<Association> all;
  for (const Box& part : parts) {
    const std::string_view table = part.type == code_of("ipma") ? content_of(file, part) : "";
    const size_t id_bytes = number_at(table, 0, 1) == 0 ? 2 : 4;
    const size_t bytes = 1 + (number_at(table, 3, 1) & 1);
    for (size_t at = 8; at < table.size() && all.size() < kMostChildren;) {
      const uint64_t item = number_at(table, at, id_bytes);
      const size_t end = at + id_bytes + 1 + bytes * number_at(table, at + id_bytes, 1);
      for (at += id_bytes + 1; at < end; at += bytes) {
        const uint64_t index = number_at(table, at, bytes) & ((1U << (8 * bytes - 1)) - 1);
        if (index >= 1 && index <= properties.size())
          all.push_back({item, properties[index - 1], part.begin + at, bytes});
      }
    }
  }
  return all;
}

// Empty unless it lies whole in the file, outside the `meta` box.
std::string data_of(const Header& file, uint32_t item) {
  const std::string_view table = content_of(file, in_meta(file, "iloc"));
  size_t at = 0;
  const auto take = [&](size_t bytes) { return number_at(table, std::exchange(at, at + bytes), bytes); };
  const uint64_t version = take(4) >> 24;
  const uint64_t widths = take(2);
  for (uint64_t items = take(version < 2 ? 2 : 4); items > 0 && at < table.size(); --items) {
    const bool is_own = take(version < 2 ? 2 : 4) == item;
    const bool elsewhere = take(version > 0 ? 4 : 2) != 0;
    const uint64_t base = take(widths >> 4 & 15);
    std::string data;
    for (uint64_t extents = take(2); extents > 0 && at < table.size(); --extents) {
      take(version > 0 ? widths & 15 : 0);
      const uint64_t offset = base + take(widths >> 12);
      const uint64_t length = take(widths >> 8 & 15);
      if (!is_own) continue;
      if (elsewhere || file.at(offset, length).size() != length ||
          file.at(data.size(), length).size() != length)
        return "";
      data += file.at(offset, length);
    }
    if (is_own) return data;
  }
  return "";
}

}  // namespace

ItemLayout heif_layout(const Header& file, uint32_t item, vq::Size size) {
  ItemLayout layout;
  Orientation& turn = layout.turn;
  for (const Association& each : associations_in(file)) {
    const uint64_t type = each.item == item ? each.property.type : 0;
    const std::string_view content = content_of(file, each.property);
    const uint64_t first = number_at(content, 0, 1);
    if (type == code_of("clap")) layout.aperture = aperture_in(content, size);
    if (type == code_of("imir")) {
      bool& mirrored = (first & 1) != 0 ? turn.mirror_x : turn.mirror_y;
      mirrored = !mirrored;
    }
    // Each quarter is anticlockwise.
    for (uint64_t quarters = type == code_of("irot") ? first & 3 : 0; quarters > 0; --quarters)
      turn = {!turn.transposed, turn.mirror_y, !turn.mirror_x};
  }
  return layout;
}

std::string without_layouts(const Header& file) {
  std::string bytes(content_of(file, kFile));
  for (const Association& each : associations_in(file)) {
    const uint64_t type = each.property.type;
    if (type == code_of("clap") || type == code_of("imir") || type == code_of("irot"))
      bytes.replace(each.offset, each.bytes, each.bytes, '\0');
  }
  return bytes;
}

bool is_monochrome(const Header& file, uint32_t item) {
  return std::ranges::any_of(associations_in(file), [&](const Association& each) {
    return each.item == item && each.property.type == code_of("pixi") &&
           number_at(content_of(file, each.property), 4, 1) == 1;
  });
}

Av<AVFrame> decode_item(const Header& file, uint32_t item, bool film_grain) {
  const std::vector<Association> all = associations_in(file);
  const auto setup = std::ranges::find_if(all, [&](const Association& each) {
    return each.item == item &&
           (each.property.type == code_of("av1C") || each.property.type == code_of("hvcC"));
  });
  const std::string data = setup != all.end() ? data_of(file, item) : "";
  if (data.empty()) return nullptr;
  const AVCodec* codec =
      avcodec_find_decoder(setup->property.type == code_of("av1C") ? AV_CODEC_ID_AV1 : AV_CODEC_ID_HEVC);
  if (codec == nullptr) return nullptr;

  const Av<AVCodecContext> decoder = allocated(avcodec_alloc_context3(codec));
  const std::string_view record = slice(content_of(file, setup->property), 0, UINT16_MAX);
  decoder->extradata = static_cast<uint8_t*>(av_mallocz(record.size() + AV_INPUT_BUFFER_PADDING_SIZE));
  const Av<AVPacket> packet = allocated(av_packet_alloc());
  if (decoder->extradata == nullptr || av_new_packet(packet.get(), static_cast<int>(data.size())) < 0)
    throw std::bad_alloc();
  decoder->extradata_size = static_cast<int>(record.size());
  std::ranges::copy(record, decoder->extradata);
  std::ranges::copy(data, packet->data);
  decoder->flags |= AV_CODEC_FLAG_UNALIGNED;
  decoder->err_recognition |= AV_EF_EXPLODE;
  if (!film_grain) decoder->export_side_data |= AV_CODEC_EXPORT_DATA_FILM_GRAIN;
  Av<AVFrame> frame = allocated(av_frame_alloc());
  const bool decoded = avcodec_open2(decoder.get(), codec, nullptr) >= 0 &&
                       avcodec_send_packet(decoder.get(), packet.get()) >= 0 &&
                       avcodec_send_packet(decoder.get(), nullptr) >= 0 &&
                       avcodec_receive_frame(decoder.get(), frame.get()) >= 0;
  return decoded ? std::move(frame) : nullptr;
}

}  // namespace tool
