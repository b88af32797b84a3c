// Reads whatever libavformat and libavcodec can.
extern "C" {
#include <libavutil/cpu.h>
#include <libavutil/dovi_meta.h>
}

#include <map>

#include "tools/gst-vq/input/census.h"
#include "tools/gst-vq/input/coding.h"
#include "tools/gst-vq/input/convergence.h"
#include "tools/gst-vq/input/demuxer.h"
#include "tools/gst-vq/input/field_weaver.h"
#include "tools/gst-vq/input/image_notes.h"
#include "tools/gst-vq/input/packet_sizes.h"
#include "tools/gst-vq/input/reader.h"
#include "tools/gst-vq/input/soft_telecine.h"
#include "tools/gst-vq/input/stream_clock.h"
#include "tools/gst-vq/input/ways_out.h"
#include "tools/gst-vq/shortage.h"

namespace tool {
namespace {

// Each thread holds a frame, and handing a small picture to one costs more than decoding it.
int threads_for(const AVCodecParameters& video) {
  constexpr int kPixelsEach = 320 * 240;
  constexpr int kMost = 16;
  const int wanted = video.width > 0 ? 1 + video.width * video.height / kPixelsEach : kMost;
  return std::min({wanted, av_cpu_count(), kMost});
}

// FFmpeg's own decoders leave out the alpha that WebM carries beside VP8 and VP9.
const AVCodec* decoder_for(const AVStream& stream, Findings& findings) {
  const AVCodecID id = stream.codecpar->codec_id;
  const AVDictionaryEntry* alpha = av_dict_get(stream.metadata, "alpha_mode", nullptr, 0);
  if (alpha != nullptr && std::string_view(alpha->value) == "1" &&
      (id == AV_CODEC_ID_VP8 || id == AV_CODEC_ID_VP9)) {
    if (const AVCodec* codec = avcodec_find_decoder_by_name(id == AV_CODEC_ID_VP8 ? "libvpx" : "libvpx-vp9"))
      return codec;
    add_once(findings.warnings, {Code::unsupported, "Its alpha is not read: this FFmpeg has no libvpx."});
  }
  return avcodec_find_decoder(id);
}

// A base layer that is compatible with nothing is IPT. That is profile 5, and its like for other codecs.
bool is_dolby_vision_5(const AVStream& stream) {
  const auto* record =
      reinterpret_cast<const AVDOVIDecoderConfigurationRecord*>(side_data_of(stream, AV_PKT_DATA_DOVI_CONF));
  if (record != nullptr)
    return record->dv_profile == 5 ||
           (record->dv_profile >= 10 && record->dv_bl_signal_compatibility_id == 0);
  const uint32_t tag = stream.codecpar->codec_tag;
  return tag == MKTAG('d', 'v', 'h', '1') || tag == MKTAG('d', 'v', 'h', 'e');
}

Surroundings surroundings_of(const Demuxer& demuxer, const ReadingOptions& options) {
  const AVStream& stream = demuxer.stream();
  // Codecs with inter prediction flag each frame themselves.
  const AVCodecDescriptor* about = avcodec_descriptor_get(stream.codecpar->codec_id);
  const bool intra = about != nullptr && (about->props & AV_CODEC_PROP_INTRA_ONLY) != 0;
  return {.colours = demuxer.holds_images() ? kImageColours : vq::Colorimetry(),
          .pixel_aspect = stream.sample_aspect_ratio,
          .field_order = intra ? stream.codecpar->field_order : AV_FIELD_UNKNOWN,
          .display_matrix = display_matrix_in(side_data_of(stream, AV_PKT_DATA_DISPLAYMATRIX)),
          .aperture = options.applies_aperture ? demuxer.aperture() : std::nullopt,
          .applies_profile = options.applies_profile && (demuxer.holds_images() || demuxer.is("apng")),
          .dolby_vision_5 = is_dolby_vision_5(stream)};
}

class Decoder final : public Reader {
 public:
  Decoder(std::shared_ptr<Location> from, const ReadingOptions& options)
      : Reader(std::move(from)), options_(options) {
    start();
    const AVFormatContext& format = demuxer_->format();
    const AVStream& stream = demuxer_->stream();
    const Location::Kind kind = location().kind();
    clock_ = StreamClock(ahead_->best_effort_timestamp);
    counted_ = !demuxer_->has_timestamps() || clock_.origin() == AV_NOPTS_VALUE;
    facts_.still = demuxer_->holds_images() && kind != Location::Kind::images;
    facts_.repeatable = kind != Location::Kind::pipe && (kind != Location::Kind::url || format.duration > 0 ||
                                                         (format.pb != nullptr && format.pb->seekable != 0));
    if (facts_.still) facts_.bytes = image_bytes();
    facts_.declared = demuxer_->declared();
    const AVRational rate = frame_rate();
    const bool stated = is_known(rate) && !demuxer_->holds_images();
    if (stated) facts_.rate = rate;

    if (kind == Location::Kind::images) {
      facts_.duration = time_of(stream.duration);
    } else if (!counted_ && (demuxer_->declared_duration() > 0 ||
                             format.duration_estimation_method == AVFMT_DURATION_FROM_PTS)) {
      const int64_t length = stream.duration > 0 ? nanoseconds(stream.duration, 0, stream.time_base)
                                                 : nanoseconds(format.duration, 0, AV_TIME_BASE_Q);
      if (length > 0) facts_.duration = length;
    }
    if (counted_ && !stated) assume_rate(options);
  }

  // A format without an index lands near the time, and decoding may begin much later.
  void approach(GstClockTime time) override {
    const bool images = location().kind() == Location::Kind::images;
    if (!facts_.repeatable || (counted_ && !images)) return;
    const AVRational unit = demuxer_->stream().time_base;
    const auto wanted = static_cast<int64_t>(time);
    bool moved = false;
    Convergence convergence;
    for (int64_t back = 0; back < wanted && !location().cancelled();
         back = (convergence.has_run() ? 2 : 4) * back + kOneSecond) {
      moved = true;
      if (!demuxer_->seek(images ? static_cast<int64_t>(frame_at(time))
                                 : clock_.origin() +
                                       av_rescale_q_rnd(wanted - back, kNanosecond, unit, AV_ROUND_DOWN)))
        break;
      avcodec_flush_buffers(codec_.get());
      restart_sequence();
      begin_decoding();
      if (!ahead_ || ahead_->best_effort_timestamp == AV_NOPTS_VALUE) continue;
      number_ = images ? frame_at(time) : 0;
      if (images || skip_to_exact_frame(wanted, convergence)) return;
    }
    if (moved) start();
  }

  uint64_t approach_counting(GstClockTime time) override {
    constexpr size_t kOpening = 6;
    if (counted_ || !facts_.repeatable) {
      approach(time);
      return number_;
    }
    std::vector<int64_t> opening;
    for (; ahead_ && opening.size() < kOpening; ahead_ = decode())
      opening.push_back(ahead_->best_effort_timestamp);
    if (opening.size() < kOpening || time == 0) {
      start();
      return 0;
    }
    approach(time);
    if (ahead_ && ahead_->best_effort_timestamp == clock_.origin()) return 0;
    const std::optional<uint64_t> number =
        ahead_ ? frames_before(location().name(), options_.stream, opening, ahead_->best_effort_timestamp)
               : std::nullopt;
    if (!number) start();
    return number.value_or(0);
  }

  std::vector<GstClockTime> key_times() override {
    std::vector<GstClockTime> times;
    AVStream& stream = demuxer_->stream();
    // Matroska's index is read at the first seek.
    if (counted_ || !facts_.repeatable || !demuxer_->seek(clock_.origin())) return times;
    std::optional<int64_t> first;
    for (int i = 0; i < avformat_index_get_entries_count(&stream); ++i) {
      const AVIndexEntry& entry = *avformat_index_get_entry(&stream, i);
      if ((entry.flags & AVINDEX_DISCARD_FRAME) != 0) continue;
      if (!first) first = entry.timestamp;
      const int64_t time = nanoseconds(entry.timestamp, *first, stream.time_base);
      if ((entry.flags & AVINDEX_KEYFRAME) != 0 && time >= 0) times.push_back(time);
    }
    std::ranges::sort(times);
    return times;
  }

  void forget_damage() override {
    flagged_ = rejected_ = 0;
    heard_ = {};
  }

  Picture next() override {
    Av<AVFrame> frame = ahead_ ? std::move(ahead_) : decode();
    if (!frame) return {};
    const auto [time, duration] = times_of(*frame);
    uint64_t bytes = fed_.take(frame->best_effort_timestamp, packet_number_of(*frame), counted_);
    if (const std::optional<SecondField> field = second_field_of(*frame))
      bytes += fed_.take(field->timestamp, field->packet_number, counted_);
    if (frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) ++flagged_;
    take_container_tags(*frame);
    if (codec_->codec_id == AV_CODEC_ID_AV1) name_identity_as_rgb(*frame);
    // FFmpeg writes these when it does not know: C420jpeg in Y4M, and "linear" in DPX for any curve but log.
    if (demuxer_->is("yuv4mpegpipe") && frame->chroma_location == AVCHROMA_LOC_CENTER)
      frame->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
    if (codec_->codec_id == AV_CODEC_ID_DPX && frame->color_trc == AVCOL_TRC_LINEAR)
      frame->color_trc = AVCOL_TRC_UNSPECIFIED;
    const vq::Coding coding = coding_of(*frame, bytes);
    av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    const Surroundings surroundings = surroundings_for(*frame);
    Picture picture = wrapper_.wrap(std::move(frame), surroundings, facts_.rate, findings_);
    if (!demuxer_->holds_images() && !demuxer_->is("yuv4mpegpipe")) picture.coding = coding;
    picture.time = time;
    picture.duration = duration;
    return picture;
  }

  Findings findings() const override {
    Findings all = findings_;
    all.concealed = std::max(flagged_, heard_.concealed);
    if (all.concealed == 0 && !heard_.error.empty() && all.fault.empty()) {
      all.remarks.push_back(
          {Code::damaged, "The decoder met an error and went on: " + heard_.error + ".", 0, 0, "decoder"});
    }
    if (all.fault.empty() && rejected_ > 0) {
      all.fault = "it is damaged: " + counted(rejected_, "frame") + " could not be decoded (" +
                  (heard_.error.empty() ? av_text(error_) : heard_.error) + ")";
    }
    return all;
  }

 private:
  // From the first byte to the first frame.
  void start() {
    codec_.reset();
    demuxer_.emplace(location(), options_.stream, findings_);
    const AVStream& stream = demuxer_->stream();
    const AVCodecParameters& video = *stream.codecpar;
    check_size({video.width, video.height});
    const AVCodec* codec = decoder_for(stream, findings_);
    if (codec == nullptr) throw location().failure(without_decoder(codec_name(video)));
    codec_ = allocated(avcodec_alloc_context3(codec));
    error_ = avcodec_parameters_to_context(codec_.get(), &video);
    codec_->opaque = &log_;
    codec_->pkt_timebase = stream.time_base;
    codec_->thread_count =
        demuxer_->holds_images() && location().kind() != Location::Kind::images ? 1 : threads_for(video);
    // Otherwise a crop on the left is rounded down to keep the rows aligned.
    codec_->flags |= AV_CODEC_FLAG_UNALIGNED;
    // Grain that is exported is not applied.
    if (!options_.film_grain && video.codec_id == AV_CODEC_ID_AV1)
      codec_->export_side_data |= AV_CODEC_EXPORT_DATA_FILM_GRAIN;
    if (options_.tells_quantisers) ask_for_quantisers(*codec_, *demuxer_);
    pass_on_packet_numbers(*codec_);
    if (error_ >= 0) error_ = avcodec_open2(codec_.get(), codec, nullptr);
    if (error_ == AVERROR(ENOMEM) || error_ == AVERROR(EAGAIN))
      throw location().failure(error_ == AVERROR(ENOMEM) ? kOutOfMemory : kOutOfThreads);

    surroundings_ = surroundings_of(*demuxer_, options_);
    number_ = 0;
    ahead_.reset();
    restart_sequence();
    if (error_ >= 0) begin_decoding();
    if (ahead_) {
      check_size({ahead_->width, ahead_->height});
      opening_matrix_ = matrix_of(*ahead_);
      return;
    }
    const std::string words = heard_.error.empty() ? log_.take().error : heard_.error;
    throw location().failure(!findings_.fault.empty() ? findings_.fault
                                                      : "it is truncated or cannot be decoded: " +
                                                            (!words.empty() ? words
                                                             : error_ < 0   ? av_text(error_)
                                                                            : "it yields no frame"));
  }

  // After a seek: decodes on to a frame that is just what decoding from the start gives, and so are all that
  // follow. False if there is none by `latest`, in ns.
  bool skip_to_exact_frame(int64_t latest, Convergence& convergence) {
    // Only H.264's decoder holds back its frames until a recovery point has refreshed all of the picture.
    const bool recovers = codec_->codec_id == AV_CODEC_ID_H264;
    for (bool first = true; ahead_; ahead_ = decode(), first = false) {
      const int64_t timestamp = ahead_->best_effort_timestamp;
      if (timestamp == AV_NOPTS_VALUE) return false;
      const int64_t time = nanoseconds(timestamp, clock_.origin(), demuxer_->stream().time_base);
      if (time > latest || (time < 0 && is_key(*ahead_))) return false;
      if (recovers && first && !is_key(*ahead_) && !convergence.begin_run(timestamp)) return false;
      if (is_key(*ahead_) || (recovers && time >= 0 && convergence.add(*ahead_))) {
        if (!first) forget_damage();
        forget_earlier_packets();
        held_matrix_ = opening_matrix_;
        return true;
      }
      fed_.take(timestamp, packet_number_of(*ahead_), counted_);
    }
    return false;
  }

  void check_size(vq::Size size) const {
    if (std::max(size.width, size.height) > vq::kMaxSide) throw location().failure(too_large(size));
  }

  // A parser may have split the file, as at a JPEG's thumbnail.
  uint64_t image_bytes() const {
    const int64_t size = demuxer_->format().pb != nullptr ? avio_size(demuxer_->format().pb) : 0;
    return size > 0 ? size : fed_.first_bytes();
  }

  void restart_sequence() {
    second_.reset();
    weaver_.restart();
    telecine_.after_seek();
    image_notes_.clear();
  }

  // Of the pictures that the stream codes.
  AVRational picture_rate() const {
    return demuxer_->has_timestamps() ? av_guess_frame_rate(&demuxer_->format(), &demuxer_->stream(), nullptr)
                                      : codec_->framerate;
  }

  // Once, with the first frame ahead. It may decode the second.
  AVRational frame_rate() {
    const AVRational rate = counted_ ? codec_->framerate : picture_rate();
    if (has_fields_) return av_mul_q(rate, {1, 2});
    const AVCodecID id = codec_->codec_id;
    if (id == AV_CODEC_ID_MPEG2VIDEO || id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_VC1)
      telecine_ = SoftTelecine(codec_->framerate);
    if (!telecine_.is_possible() || !(second_ = decode())) return rate;
    return telecine_
        .begin(*ahead_, *second_,
               counted_ ? std::nullopt : clock_.stated_time(*second_, demuxer_->stream().time_base))
        .value_or(rate);
  }

  static std::optional<DisplayMatrix> matrix_of(const AVFrame& frame) {
    const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
    return display_matrix_in(own != nullptr ? own->data : nullptr);
  }

  Surroundings surroundings_for(const AVFrame& frame) {
    if (demuxer_->holds_images()) {
      auto notes = image_notes_.extract(frame.pts);
      return notes ? std::move(notes.mapped()) : surroundings_;
    }
    // An orientation in the bitstream holds for the frames that follow. Where a key frame has none, it is the
    // stream's first, so that a seek makes no difference.
    if (is_key(frame)) held_matrix_ = opening_matrix_;
    if (const std::optional<DisplayMatrix> own = matrix_of(frame)) held_matrix_ = own;
    Surroundings surroundings = surroundings_;
    if (held_matrix_) surroundings.display_matrix = held_matrix_;
    return surroundings;
  }

  // A stream that begins inside a group of pictures is not damaged, so errors count from its first frame.
  void begin_decoding() {
    findings_.fault.clear();
    ended_ = false;
    idle_packets_ = 0;
    codec_->skip_frame = AVDISCARD_DEFAULT;
    fed_.clear();
    ahead_ = decode();
    if (!ahead_) return;
    forget_earlier_packets();
    rejected_ = 0;
    heard_.error.clear();
  }

  void forget_earlier_packets() {
    fed_.begin_at(demuxer_->has_timestamps() ? ahead_->best_effort_timestamp : AV_NOPTS_VALUE,
                  is_key(*ahead_) ? packet_number_of(*ahead_) : 0);
  }

  Av<AVFrame> decode() {
    if (second_) return std::move(second_);
    while (true) {
      Av<AVFrame> picture = decode_picture();
      if (!picture) return weaver_.add(nullptr);
      if (codec_->codec_id != AV_CODEC_ID_HEVC || !is_single_field(*picture, picture_rate())) return picture;
      has_fields_ = true;
      if (Av<AVFrame> frame = weaver_.add(std::move(picture))) return frame;
    }
  }

  Av<AVFrame> decode_picture() {
    // A decoder that fails while it is drained may do so for ever.
    constexpr int kMostFailures = 64;
    Av<AVFrame> frame = allocated(av_frame_alloc());
    for (int failures = 0; failures < kMostFailures && !location().cancelled();) {
      int status = avcodec_receive_frame(codec_.get(), frame.get());
      const AvLog::Heard heard = log_.take();
      heard_.concealed += heard.concealed;
      if (heard_.error.empty()) heard_.error = heard.error;
      if (heard.out_of_memory || status == AVERROR(ENOMEM) || error_ == AVERROR(ENOMEM)) {
        std::tie(findings_.fault, findings_.fault_code) = std::pair(kOutOfMemory, Code::unreadable);
        break;
      }
      if (status >= 0) return frame;
      if (status == AVERROR_EOF || (status == AVERROR(EAGAIN) && ended_)) break;
      if (status == AVERROR(EAGAIN)) {
        failures = 0;
        status = feed();
      }
      if (status < 0) ++rejected_, ++failures, error_ = status;
    }
    return nullptr;
  }

  int feed() {
    if (idle_packets_ > 0 || !demuxer_->read(*packet_)) {
      ended_ = idle_packets_++ >= idle_packets_needed(*codec_);
      return ended_ ? avcodec_send_packet(codec_.get(), nullptr) : send_idle_packet(*codec_);
    }
    if (packet_->size == 0) return 0;
    number_packet(*codec_, *packet_, ++packets_fed_);
    if ((packet_->flags & AV_PKT_FLAG_DISCARD) == 0) fed_.add({packet_->pts, packet_->size, packets_fed_});
    if (demuxer_->holds_images()) {
      packet_->pts = packet_->dts = packet_->pts != AV_NOPTS_VALUE ? packet_->pts : images_fed_;
      ++images_fed_;
      add_image_notes({reinterpret_cast<const char*>(packet_->data), static_cast<size_t>(packet_->size)},
                      image_notes_[packet_->pts] = surroundings_);
    }
    return avcodec_send_packet(codec_.get(), packet_.get());
  }

  // Decoders that find no tag in the bitstream may forget the container's, and DNxHD's bitstream says
  // BT.709 unless it is told otherwise.
  void take_container_tags(AVFrame& frame) const {
    const AVCodecParameters& stated = *demuxer_->stream().codecpar;
    const bool overrules =
        stated.codec_id == AV_CODEC_ID_DNXHD && stated.color_space != AVCOL_SPC_UNSPECIFIED;
    if (frame.colorspace == AVCOL_SPC_UNSPECIFIED || overrules) frame.colorspace = stated.color_space;
    if (frame.color_range == AVCOL_RANGE_UNSPECIFIED) frame.color_range = stated.color_range;
    if (frame.color_trc == AVCOL_TRC_UNSPECIFIED) frame.color_trc = stated.color_trc;
    if (frame.color_primaries == AVCOL_PRI_UNSPECIFIED) frame.color_primaries = stated.color_primaries;
  }

  std::pair<GstClockTime, GstClockTime> times_of(const AVFrame& frame) {
    const uint64_t number = number_++;
    if (counted_) return {time_of(number), time_of(number + 1) - time_of(number)};
    return clock_.add(frame, number == 0, time_of(1), *demuxer_, telecine_);
  }

  const ReadingOptions options_;
  AvLog log_;
  std::optional<Demuxer> demuxer_;
  Av<AVCodecContext> codec_;
  Av<AVPacket> packet_ = allocated(av_packet_alloc());
  Av<AVFrame> ahead_;   // decoded, and not yet handed out
  Av<AVFrame> second_;  // the one after it, if the rate has needed that
  Surroundings surroundings_;
  std::map<int64_t, Surroundings> image_notes_;  // of images that are being decoded, by their timestamps
  int64_t images_fed_ = 0;
  std::optional<DisplayMatrix> opening_matrix_;
  std::optional<DisplayMatrix> held_matrix_;
  FieldWeaver weaver_;
  bool has_fields_ = false;
  SoftTelecine telecine_;
  Wrapper wrapper_;
  int idle_packets_ = 0;  // sent since the last real one
  bool ended_ = false;

  bool counted_ = false;  // frames are timed by their number
  uint64_t number_ = 0;
  StreamClock clock_;

  AvLog::Heard heard_;
  int error_ = 0;
  uint64_t rejected_ = 0;
  uint64_t flagged_ = 0;
  int64_t packets_fed_ = 0;
  PacketSizes fed_;  // packets whose frames are yet to be handed out
};

}  // namespace

std::unique_ptr<Reader> open_decoder(std::shared_ptr<Location> location, const ReadingOptions& options) {
  return std::make_unique<Decoder>(std::move(location), options);
}

}  // namespace tool
