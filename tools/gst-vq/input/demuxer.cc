#include "tools/gst-vq/input/demuxer.h"

extern "C" {
#include <libavutil/parseutils.h>
}

#include "lib/finding/rule_text.h"
#include "tools/gst-vq/input/aperture.h"
#include "tools/gst-vq/input/boxes.h"
#include "tools/gst-vq/input/ways_out.h"
#include "tools/gst-vq/shortage.h"

namespace tool {
namespace {

constexpr std::string_view kCountersBroke = "Continuity check failed";

// Some muxers store a cover as an ordinary track of one picture.
bool is_cover(const AVStream& stream, bool has_rivals) {
  if ((stream.disposition & (AV_DISPOSITION_ATTACHED_PIC | AV_DISPOSITION_TIMED_THUMBNAILS)) != 0)
    return true;
  const AVDictionaryEntry* tag = av_dict_get(stream.metadata, "DURATION", nullptr, AV_DICT_IGNORE_SUFFIX);
  int64_t microseconds = 0;
  const bool brief =
      tag != nullptr && av_parse_time(&microseconds, tag->value, 1) == 0 && microseconds < 200'000;
  const AVCodecID codec = stream.codecpar->codec_id;
  const bool picture = codec == AV_CODEC_ID_MJPEG || codec == AV_CODEC_ID_PNG || codec == AV_CODEC_ID_BMP;
  return has_rivals && (stream.nb_frames == 1 || (picture && brief));
}

// FFmpeg forgets the duration of an ASF file that is shorter than its File Properties Object says.
int64_t declared_asf_size(AVIOContext& bytes) {
  constexpr std::string_view kProperties = "\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11";
  constexpr size_t kSizeAt = 40;
  constexpr size_t kFlagsAt = 88;
  std::string head(1 << 14, '\0');
  if (avio_seek(&bytes, 0, SEEK_SET) < 0) return 0;
  avio_read(&bytes, reinterpret_cast<uint8_t*>(head.data()), static_cast<int>(head.size()));
  const size_t at = head.find(kProperties);
  const bool broadcast = at >= head.size() - kFlagsAt || (head[at + kFlagsAt] & 1) != 0;
  return broadcast ? 0 : static_cast<int64_t>(GST_READ_UINT64_LE(&head[at + kSizeAt]));
}

}  // namespace

Demuxer::Demuxer(Location& location, std::optional<int> wanted, Findings& findings, bool wants_packets)
    : location_(location),
      findings_(findings),
      transfer_(location),
      format_(allocated(avformat_alloc_context())) {
  const AvLog::Listening listening(log_, this);
  Header header;
  transfer_.attach(*format_, &header);
  int status = location.open_demuxer(format_);
  header.stop();
  constexpr size_t kHead = 256;
  if (is_heif_still(header.at(0, kHead)))
    throw IsHeifStill(location.name() + ": it is an image, and has no packets");
  if (const std::string why = way_out(location, header.at(0, kHead)); !why.empty())
    throw location.failure(why);
  if (status >= 0 && !probe_would_decode_image()) status = avformat_find_stream_info(format_.get(), nullptr);
  const std::string words = log_.take().error;
  if (words.find("whitelist") != std::string::npos)
    throw location.failure("it names a network address, which a local file may not; give the URL itself");
  if (status < 0) transfer_.keep_to(std::nullopt);
  if (const std::string cause = status < 0 ? outside_cause(status, true) : transfer_.fault(); !cause.empty())
    throw location.failure(cause);
  if (status < 0) {
    const std::string cause = words.empty() ? av_text(status) : words;
    if (location.kind() == Location::Kind::url) throw location.failure("it cannot be opened: " + cause);
    if (location.bytes() != nullptr && location.bytes()->bytes_read == 0)
      throw location.failure("it is empty");
    if (location.bytes() != nullptr && !location.format_is_sure())
      throw location.failure("it is not a video or an image that FFmpeg knows");
    throw location.failure("it is truncated or damaged: " + cause);
  }
  choose_stream(wanted, header);
  transfer_.keep_to(stream_->id);
  if (!transfer_.fault().empty() && wants_packets) throw location.failure(transfer_.fault());
  read_declaration(header);
  if (is("hls") && format_->duration > 0 && format_->start_time != AV_NOPTS_VALUE)
    splices_.set_end((static_cast<double>(format_->start_time) + static_cast<double>(format_->duration)) /
                     AV_TIME_BASE);
}

bool Demuxer::wants(std::string_view format) const {
  return format.starts_with(kCountersBroke) || Transfer::wants(format);
}

void Demuxer::hear(void* protocol, int level, const std::string& text) {
  if (!text.starts_with(kCountersBroke)) return transfer_.hear(protocol, level, text);
  if (format_ && format_->pb != nullptr) splices_.add_break(avio_tell(format_->pb));
}

void Demuxer::choose_stream(std::optional<int> wanted, const Header& header) {
  std::vector<AVStream*> videos;
  std::copy_if(format_->streams, format_->streams + format_->nb_streams, std::back_inserter(videos),
               [](const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO; });
  const auto lacks_vvc = [&](const AVStream* stream) {
    return is_vvc(*format_, *stream, header) && avcodec_find_decoder(AV_CODEC_ID_VVC) == nullptr;
  };
  if (videos.empty()) {
    const bool has_vvc = std::any_of(format_->streams, format_->streams + format_->nb_streams, lacks_vvc);
    throw location_.failure(has_vvc ? without_decoder("VVC") : "it has no video");
  }
  if (wanted >= std::ssize(videos)) {
    throw location_.failure("it has no video stream " + std::to_string(*wanted) + ": it has " +
                            std::to_string(videos.size()) + ", counted from 0");
  }
  for (int i = 0; i < std::ssize(videos); ++i) {
    if (!is_cover(*videos[i], videos.size() > 1)) moving_streams_.push_back(i);
  }
  const auto merit = [&](const AVStream* stream) {
    return std::tuple(!is_cover(*stream, false), !is_cover(*stream, videos.size() > 1),
                      (stream->disposition & AV_DISPOSITION_DEFAULT) != 0);
  };
  const auto chosen = wanted ? videos.begin() + *wanted : std::ranges::max_element(videos, {}, merit);
  stream_ = *chosen;
  if (!wanted && is_cover(*stream_, false)) throw location_.failure("it has no video, only a cover picture");
  if (lacks_vvc(stream_)) throw location_.failure(without_decoder("VVC"));
  if (is_mp4()) aperture_ = clean_aperture(header, stream_->id);
  if (is("matroska,webm")) aperture_ = matroska_crop(header, static_cast<int>(chosen - videos.begin()));
  if (videos.size() == 1) return;
  const AVCodecParameters& video = *stream_->codecpar;
  add_once(findings_.remarks,
           {Code::stream, "Of its " + std::to_string(videos.size()) + " video streams, stream " +
                              std::to_string(chosen - videos.begin()) + " is taken (" +
                              avcodec_get_name(video.codec_id) + ", " + std::to_string(video.width) + 'x' +
                              std::to_string(video.height) + ")."});
  // The other renditions of a playlist would be fetched for nothing. In a file they show where it ends.
  if (!is("hls") && !is("dash")) return;
  for (AVStream* other : videos) other->discard = other == stream_ ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
}

void Demuxer::read_declaration(const Header& header) {
  constexpr size_t kHead = 4096;
  const AVDictionaryEntry* bandwidth = av_dict_get(stream_->metadata, "variant_bitrate", nullptr, 0);
  if (bandwidth == nullptr || (!is("hls") && !is("dash"))) return;
  declared_ = {.bandwidth = std::clamp(vq::parse_number(bandwidth->value).value_or(0), 0.0, 1e15),
               .segment = transfer_.target_duration()};
  const AVProgram* variant =
      is("hls") ? av_find_program_from_stream(format_.get(), nullptr, stream_->index) : nullptr;
  for (unsigned i = 0; variant != nullptr && i < variant->nb_stream_indexes; ++i) {
    const AVCodecParameters& other = *format_->streams[variant->stream_index[i]]->codecpar;
    if (other.codec_type == AVMEDIA_TYPE_AUDIO)
      declared_.sound = std::max(declared_.sound, static_cast<double>(other.bit_rate));
  }
  const std::string head(is("dash") ? header.at(0, kHead) : "");
  for (const std::string& part :
       match(R"(minBufferTime\s*=\s*["']P[^T"']*T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:([\d.]{1,12})S)?)", head))
    declared_.buffer = 60 * declared_.buffer + vq::parse_number(part).value_or(0);
}

bool Demuxer::holds_images() const {
  return is("image2") || std::string_view(format_->iformat->name).ends_with("_pipe");
}

// That takes longer than any metric, and the decoder tells the same. Of a JPEG, the probe reads only the
// header.
bool Demuxer::probe_would_decode_image() const {
  if (!holds_images() || location_.kind() != Location::Kind::file || format_->nb_streams != 1) return false;
  const AVCodecID codec = format_->streams[0]->codecpar->codec_id;
  return codec != AV_CODEC_ID_NONE && codec != AV_CODEC_ID_MJPEG;
}

bool Demuxer::has_timestamps() const {
  return (format_->iformat->flags & AVFMT_NOTIMESTAMPS) == 0 && !holds_images() && !is("obu") && !is("av1");
}

double Demuxer::declared_duration() const {
  // What is written to a pipe declares the greatest length that it can.
  constexpr int64_t kUnknown = int64_t{1} << 30;
  if (stream_->nb_frames >= kUnknown || (is("ivf") && stream_->duration >= kUnknown)) return 0;
  // AVI's duration is cut down to fit the file, but its count of frames is not.
  if (is("avi")) return static_cast<double>(stream_->nb_frames) * av_q2d(stream_->time_base);
  const bool stated =
      format_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM && format_->duration > 0;
  return stated ? static_cast<double>(format_->duration) / AV_TIME_BASE : 0;
}

bool Demuxer::seek(int64_t time) {
  const AvLog::Listening listening(log_, this);
  transfer_.begin_waiting();
  splices_.after_seek();
  const int status = avformat_seek_file(format_.get(), stream_->index, INT64_MIN, time, time, 0);
  log_.take();
  return status >= 0;
}

bool Demuxer::read(AVPacket& packet) {
  const AvLog::Listening listening(log_, this);
  while (!location_.cancelled()) {
    av_packet_unref(&packet);
    transfer_.begin_waiting();
    const int status = av_read_frame(format_.get(), &packet);
    const AvLog::Heard heard = log_.take();
    const std::string& words = heard.error;
    if (status == AVERROR(EAGAIN) && transfer_.fault().empty()) continue;
    if (status < 0 || !transfer_.fault().empty()) {
      if (!location_.cancelled() && findings_.fault.empty()) explain_end(status, words);
      break;
    }
    if (may_be_spliced())
      splices_.add(packet, *format_->streams[packet.stream_index], packet.stream_index == stream_->index);
    transfer_.note_packet();
    if (complaint_.empty() && !heard.of_protocol) complaint_ = words;
    if (const int64_t time = std::max(packet.pts, packet.dts); time != AV_NOPTS_VALUE) {
      const double end =
          static_cast<double>(time) + static_cast<double>(std::max<int64_t>(packet.duration, 1));
      reached_ = std::max(reached_, end * av_q2d(format_->streams[packet.stream_index]->time_base));
    }
    last_byte_ = packet.pos + packet.size;
    last_was_cut_ = (packet.flags & AV_PKT_FLAG_CORRUPT) != 0;
    if (packet.stream_index == stream_->index) return true;
  }
  return false;
}

std::string Demuxer::outside_cause(int status, bool is_short) {
  if (status == AVERROR(ENOMEM)) return kOutOfMemory;
  std::string cause = transfer_.fault_at_end(is_short);
  const bool needs_ranges = is_short && format_ && location_.kind() == Location::Kind::url && is_mp4() &&
                            format_->pb != nullptr && format_->pb->seekable == 0 && reached_ == 0;
  const bool broke_off =
      format_ && format_->pb != nullptr && format_->pb->error < 0 && format_->pb->error != AVERROR_EOF;
  if (!needs_ranges || broke_off || transfer_.is_mid_reply()) return cause;
  return "the server does not serve byte ranges, and this file has its index at the end; download it first";
}

void Demuxer::explain_end(int status, const std::string& last_words) {
  const int error = format_->pb != nullptr && format_->pb->error < 0 ? format_->pb->error : status;
  std::string fault = truncation(last_words);
  if (fault.empty() && error != AVERROR_EOF)
    fault = "it is truncated or damaged: " + (last_words.empty() ? av_text(error) : last_words);
  if (const std::string cause = outside_cause(status, !fault.empty()); !cause.empty()) {
    fault = cause;
    findings_.fault_code = Code::unreadable;
  }
  findings_.fault = fault;
  if (!fault.empty() || complaint_.empty()) return;
  add_once(findings_.warnings,
           {.code = Code::damaged,
            .text = "Its container is damaged, so frames may be missing: " + complaint_ + ".",
            .topic = "container"});
}

// At the end. Most demuxers report a cut file as one that simply ends.
std::string Demuxer::truncation(const std::string& last_words) const {
  const std::string where = "it is truncated: it ends at " + clock_text(reached_ * 1e9);
  AVIOContext* bytes = format_->pb;
  const int entries = avformat_index_get_entries_count(stream_);
  const AVIndexEntry* last = entries > 0 ? avformat_index_get_entry(stream_, entries - 1) : nullptr;
  const int64_t size = bytes != nullptr ? avio_size(bytes) : -1;
  const bool index_goes_on = last != nullptr && size > 0 && !is("hls") && last->pos + last->size > size;

  // Some formats count their duration from 0 and others from their first frame, so 0 is the safe reading.
  const double declared = declared_duration();
  const bool short_of_bytes = is("asf") && size > 0 && declared_asf_size(*bytes) > size;
  // An index is exact, whereas the last frame or an edit list may outlast the last packet.
  const bool indexed = is_mp4() && size > 0;
  const double slack = 0.3 + (is_known(stream_->avg_frame_rate) ? 1 / av_q2d(stream_->avg_frame_rate) : 0);
  if (index_goes_on || short_of_bytes || (has_timestamps() && !indexed && reached_ + slack < declared))
    return declared > reached_ ? where + " of " + clock_text(declared * 1e9) : where;

  // A transport stream may be cut anywhere, and still is one.
  if (may_be_spliced()) return "";
  if (last_was_cut_ || (is("yuv4mpegpipe") && avio_tell(bytes) > last_byte_))
    return where + ", inside a frame";
  return last_words.find("prematurely") != std::string::npos ? where : "";
}

}  // namespace tool
