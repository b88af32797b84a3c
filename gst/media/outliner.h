// Takes fingerprints, of the parts that the two sides have in common as far as that is known.
#pragma once

#include <mutex>

#include "gst/config/config.h"
#include "gst/media/video.h"
#include "kernels/inspect/framing.h"

namespace vq {

// Pictures that are framed differently cannot be paired, and the Framer needs pairs. So the search for
// partners first finds a rough framing of its own, among all the frames that it holds.
class Outliner final : public Reframer {
 public:
  // Each side's own thread may call this at any time. Throws Error as MappedVideo does.
  void take_print(Frame& frame, const Video& video, Side side, const Config& config);

  // These need the pairer's lock.
  void set_config(std::shared_ptr<const Config> config) { config_ = std::move(config); }
  void refresh(Frame& frame, Side side) override;
  bool reframe(const Request& request) override;
  // As values for the crop properties: the outline, or failing that, a guess at bars.
  std::array<std::string, 2> best_guess() const;

 private:
  struct Printer {
    Fingerprinter fingerprinter;
    AlignedVector<uint8_t> unpacked;
  };
  using Outline = std::array<Crop, 2>;
  void print(Printer& printer, Frame& frame, const Video& video, Side side, const Config& config);
  LumaSums sums_of(const Frame& frame, Side side);
  std::optional<Regions> search(const Request& request);

  std::array<Printer, 3> printers_;  // of the two sides, and under the pairer's lock
  std::shared_ptr<const Config> config_;
  std::array<Size, 2> sizes_;  // for which what follows holds
  bool settled_ = false;
  int attempts_ = 0;
  int rest_ = 0;
  Outline guess_{};

  mutable std::mutex mutex_;  // for what follows
  Outline outline_{};
  uint64_t version_ = 0;
};

}  // namespace vq
