// An input's video, frame by frame: decoded, upright, and timed from its first frame.
#pragma once

#include <functional>

#include <optional>

#include "tools/gst-vq/input/declared.h"
#include "tools/gst-vq/input/location.h"
#include "tools/gst-vq/input/wrap.h"

namespace tool {

struct ReadingOptions {
  std::optional<int> stream;  // the nth video stream
  bool film_grain = true;
  bool tells_quantisers = false;  // which costs the decoder a little
  std::string raw_size;
  std::string raw_format = "I420";
  std::string rate;              // of inputs that state none
  std::string filter;            // a graph for libavfilter
  std::string filter_flag;       // that gave it, for messages
  bool applies_aperture = true;  // unless the user gives a crop, which counts in the whole picture
  bool applies_profile = true;   // unless the user states the colours
};

// One thread reads. Functions throw Failure, naming the input, until it is open; after that, a fault ends
// the frames and is in the findings.
class Reader {
 public:
  struct Facts {
    bool still = false;         // an image, not a video
    bool repeatable = false;    // it can be opened and read again
    bool rate_assumed = false;  // neither the input nor the user gave one
    AVRational rate = {25, 1};
    std::optional<GstClockTime> duration;
    bool may_outlast = false;  // that duration, since a filter changes its times
    uint64_t bytes = 0;        // of a still
    Declared declared;
  };

  explicit Reader(std::shared_ptr<Location> location) : location_(std::move(location)) {}
  virtual ~Reader() = default;

  Location& location() const { return *location_; }
  const Facts& facts() const { return facts_; }
  // Before any frame is read, for an input that states no rate.
  void set_rate(AVRational rate);

  // Before any frame is read: skips ahead, but never past the frame that is on screen at this time.
  virtual void approach(GstClockTime time) = 0;
  // The same, but only to a frame whose number is sure. Returns that number.
  virtual uint64_t approach_counting(GstClockTime time) = 0;
  // Instead of reading: the rising times of the key frames, as far as an index lists them.
  virtual std::vector<GstClockTime> key_times() { return {}; }
  // Empty at the end.
  virtual Picture next() = 0;
  // Takes what the decoder has met so far out of the findings.
  virtual void forget_damage() {}
  virtual Findings findings() const { return findings_; }

 protected:
  // For frames that are timed by their number.
  GstClockTime time_of(uint64_t frame) const;
  uint64_t frame_at(GstClockTime time) const;
  // Takes the user's rate, if there is one.
  void assume_rate(const ReadingOptions& options);

  Facts facts_;
  Findings findings_;

 private:
  std::shared_ptr<Location> location_;
};

std::unique_ptr<Reader> open_reader(const std::string& name, const ReadingOptions& options);
// Null for what can be read only once. A pipe is left untouched.
std::unique_ptr<Reader> open_repeatable(const std::string& name, const ReadingOptions& options);
// For a reader without a rate: the other side's, unless a related one makes the two equally long.
void borrow_rate(Reader& reader, const Reader::Facts& other);
// Reads on to the frame that is on screen at this time, which is empty if the input ends before. If that took
// reading the next frame, it comes second. `passed` gets those before it.
std::pair<Picture, Picture> skip_to(Reader& reader, GstClockTime time,
                                    const std::function<void(Picture)>& passed = {});
// The kinds that it chooses from.
std::unique_ptr<Reader> open_heif_reader(std::shared_ptr<Location> location, const ReadingOptions& options);
std::unique_ptr<Reader> open_raw_reader(std::shared_ptr<Location> location, const ReadingOptions& options);
std::unique_ptr<Reader> open_decoder(std::shared_ptr<Location> location, const ReadingOptions& options);
// The frames of `input`, which reads `location`, through the filter of the options.
std::unique_ptr<Reader> open_filter(std::shared_ptr<Location> location, std::unique_ptr<Reader> input,
                                    const ReadingOptions& options);

}  // namespace tool
