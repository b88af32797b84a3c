#include "lib/pairing/print_store.h"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <queue>

namespace vq {
namespace {

// /tmp is often memory.
std::string spool_folder() {
  const char* given = std::getenv("TMPDIR");
  return given != nullptr && *given != 0 ? given : access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

Error spool_error() {
  return Error("The survey cannot keep its fingerprints in " + spool_folder() + ": " + std::strerror(errno) +
               ". Set TMPDIR.");
}

}  // namespace

PrintStore::~PrintStore() {
  if (file_ >= 0) close(file_);
}

PrintStore::Sketch PrintStore::sketch_of(const Fingerprint& print) {
  constexpr int kSide = Fingerprint::kSide;
  constexpr int kScale = Fingerprint::kUnit / 8;
  std::array<int, Sketch().size()> sums{};
  for (int i = 0; i < kSide * kSide; ++i) sums[i / kSide / 4 * (kSide / 2) + i % kSide / 2] += print.cells[i];
  Sketch sketch;
  std::ranges::transform(sums, sketch.begin(),
                         [](int sum) { return std::clamp(128 + sum / kScale, 0, 255); });
  return sketch;
}

void PrintStore::add(const Sight& frame) {
  if (file_ < 0) {
    std::string name = spool_folder() + "/gst-vq-XXXXXX";
    file_ = mkostemp(name.data(), O_CLOEXEC);
    if (file_ < 0) throw spool_error();
    unlink(name.c_str());
  }
  errno = ENOSPC;
  if (write(file_, frame.print.get(), sizeof(Fingerprint)) != sizeof(Fingerprint)) throw spool_error();
  if (!entries_.empty()) entries_.back().span.end_at(frame.span.begin);
  entries_.push_back({frame.span, sketch_of(*frame.print)});
}

int64_t PrintStore::frame_at(Nanos time) const {
  return std::ranges::upper_bound(entries_, time, {}, [](const Entry& entry) { return entry.span.begin; }) -
         entries_.begin() - 1;
}

std::vector<int64_t> PrintStore::likest(const Fingerprint& print, int64_t from, size_t count) const {
  const Sketch wanted = sketch_of(print);
  std::vector<int> distances;
  distances.reserve(entries_.size());
  for (const Entry& entry : entries_) {
    int apart = 0;
    for (size_t i = 0; i < wanted.size(); ++i) apart += std::abs(wanted[i] - entry.sketch[i]);
    distances.push_back(apart);
  }
  if (distances.empty()) return {};
  constexpr int kRounding = 32;
  const int near_equal = std::ranges::min(distances) * 5 / 4 + kRounding;
  std::vector<int64_t> numbers;
  std::priority_queue<std::pair<int, int64_t>> best;  // the distance, and how far after `from`
  for (int64_t after = 0, number = std::min(from, size() - 1); after < size(); ++after, ++number) {
    if (number == size()) number = 0;
    if (distances[number] <= near_equal && numbers.size() < count / 4) {
      numbers.push_back(number);
    } else if (best.size() < count || distances[number] < best.top().first) {
      best.emplace(distances[number], after);
      if (best.size() > count) best.pop();
    }
  }
  for (; !best.empty(); best.pop())
    numbers.push_back((std::min(from, size() - 1) + best.top().second) % size());
  return numbers;
}

std::vector<Sight> PrintStore::read(std::vector<int64_t> numbers) {
  std::ranges::sort(numbers);
  std::map<int64_t, std::shared_ptr<const Fingerprint>> prints;
  std::vector<Sight> frames;
  for (const int64_t number : numbers) {
    if (number < 0 || number >= size() || (!frames.empty() && frames.back().number == number)) continue;
    std::shared_ptr<const Fingerprint> print = last_read_[number];
    if (!print) {
      const auto fresh = std::make_shared<Fingerprint>();
      const off_t at = number * static_cast<off_t>(sizeof(Fingerprint));
      if (pread(file_, fresh.get(), sizeof(Fingerprint), at) != sizeof(Fingerprint)) throw spool_error();
      print = fresh;
    }
    frames.push_back({number, entries_[number].span, prints[number] = print});
  }
  last_read_ = std::move(prints);
  return frames;
}

}  // namespace vq
