// A running vqcompare or vqprobe, as the monitor reads it.
#pragma once

#include <atomic>
#include <optional>

#include "tools/common/support.h"

namespace tool {

// The vqcompare inside a vqprobe is none.
bool is_scorer(GstElement* element);
// An element's path within its pipeline: its name, unless it is inside a bin.
std::string label_of(GstObject* element);

struct Reading {
  Json stats = Json::object();
  std::vector<std::string> rules;
  double hold = 1;  // in seconds
  bool suspended = false;
  bool frame_messages = true;
  std::optional<uint64_t> bytes;  // of the distorted side as it was coded, in this run
};

// It holds the element. Not thread-safe.
class Scorer {
 public:
  explicit Scorer(std::shared_ptr<GstElement> element) : element_(std::move(element)) {}
  ~Scorer() { remove_tap(); }
  Scorer(const Scorer&) = delete;
  Scorer& operator=(const Scorer&) = delete;

  const std::shared_ptr<GstElement>& element() const { return element_; }
  Json status() const { return structure_property(element_.get(), "status"); }
  // A vqcompare sees no coded frames, so this counts the bytes that go into the decoder before it.
  Reading read();

 private:
  using Count = std::shared_ptr<std::atomic<uint64_t>>;
  void follow_decoder();
  void remove_tap();

  std::shared_ptr<GstElement> element_;
  std::shared_ptr<GstPad> tapped_;
  gulong tap_ = 0;
  Count bytes_;
};

}  // namespace tool
