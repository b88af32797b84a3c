// The nth frame with the nth, counted from the last flush.
#include "gst/pairing/pairer.h"

namespace vq {
namespace {

class IndexPairer final : public Pairer {
 public:
  void add_reference(Frame frame) override {
    if (!first_reference_) first_reference_ = frame.number;
    Pairer::add_reference(std::move(frame));
  }

  void flush_reference() override {
    first_reference_.reset();
    Pairer::flush_reference();
  }

  std::vector<Decision> flush_distorted() override {
    position_ = 0;
    return Pairer::flush_distorted();
  }

 private:
  std::optional<Decision> decide(Nanos now, bool forced) override {
    const uint64_t wanted = first_reference_.value_or(0) + position_;
    while (!references_.empty() && references_.front().number < wanted) drop_reference(0);
    if (references_.empty() && !forced && !timed_out(now)) return std::nullopt;
    ++position_;
    if (references_.empty() || references_.front().number != wanted) return settle(nullptr);
    Decision decision = settle(&references_.front());
    drop_reference(0);
    return decision;
  }

  std::optional<uint64_t> first_reference_;
  uint64_t position_ = 0;
};

}  // namespace

std::unique_ptr<Pairer> make_index_pairer() { return std::make_unique<IndexPairer>(); }

}  // namespace vq
