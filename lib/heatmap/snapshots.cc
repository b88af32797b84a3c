#include "lib/heatmap/snapshots.h"

#include <unistd.h>

#include <ctime>
#include <filesystem>
#include <map>

#include "lib/heatmap/portrait.h"

namespace vq {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 3> kEndings = {"-reference.png", "-distorted.png", "-heatmap.png"};
constexpr Nanos kLongWait = 60 * kSecond;

Error cannot(const std::string& action, const fs::path& path, const std::string& why) {
  return Error("snapshot-dir: cannot " + action + " \"" + path.string() + "\": " + why);
}

// A user's text as a part of a file's name.
std::string plain(const std::string& text) {
  constexpr size_t kLongest = 60;
  std::string name;
  for (const char c : text.substr(0, kLongest)) {
    const bool kept =
        (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '-' || c == '.';
    name += kept ? std::string(1, c) : c == '<' ? "_below_" : c == '>' ? "_above_" : "_";
  }
  return name.substr(0, kLongest);
}

// Such as vq-20260301T120000.123456Z-channel-freeze, so that the names sort by time.
std::string stem_of(const std::string& source, const Record& alarm) {
  const Nanos time = alarm.get<Time>("wall-time").value;
  const time_t seconds = time / kSecond;
  tm parts = {};
  std::array<char, 32> text{};
  const size_t length =
      std::strftime(text.data(), text.size(), "vq-%Y%m%dT%H%M%S.", gmtime_r(&seconds, &parts));
  const std::string microseconds = std::to_string(kSecond + time % kSecond).substr(1, 6);
  return std::string(text.data(), length) + microseconds + "Z-" + plain(source) + '-' +
         plain(alarm.get<std::string>("rule"));
}

// Empty unless it is a snapshot's.
std::string stem_in(const std::string& name) {
  constexpr size_t kZoneAt = 25;
  for (const std::string_view ending : kEndings) {
    if (name.starts_with("vq-") && name.ends_with(ending) && name.find("Z-") == kZoneAt)
      return name.substr(0, name.size() - ending.size());
  }
  return "";
}

std::string as_png(const Image& canvas, Simd level) {
  const auto [width, height] = canvas.format().size;
  const std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface(
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy);
  if (cairo_surface_status(surface.get()) != CAIRO_STATUS_SUCCESS) throw std::bad_alloc();
  uint8_t* pixels = cairo_image_surface_get_data(surface.get());
  const ptrdiff_t stride = cairo_image_surface_get_stride(surface.get());
  write_out(level, canvas.picture(),
            {{{pixels + 2, stride, 4}, {pixels + 1, stride, 4}, {pixels, stride, 4}}});
  cairo_surface_mark_dirty(surface.get());
  std::string bytes;
  const auto append = [](void* to, const unsigned char* data, unsigned count) noexcept {
    try {
      static_cast<std::string*>(to)->append(data, data + count);
      return CAIRO_STATUS_SUCCESS;
    } catch (const std::bad_alloc&) {
      return CAIRO_STATUS_NO_MEMORY;
    }
  };
  if (cairo_surface_write_to_png_stream(surface.get(), append, &bytes) != CAIRO_STATUS_SUCCESS)
    throw std::bad_alloc();
  return bytes;
}

// In the order of kEndings, and empty for what the frame cannot show.
std::array<std::string, 3> pictures_of(const Job& moment) {
  Portraitist portraitist;
  std::array<std::string, 3> pictures;
  for (size_t i = 0; i < pictures.size(); ++i) {
    if (const Image* canvas = portraitist.draw(moment, static_cast<Portrait>(i), 0))
      pictures[i] = as_png(*canvas, moment.config->scoring.simd);
  }
  return pictures;
}

// The folder may be shared, and have other files, which are left alone.
void make_room(const fs::path& folder, uint64_t room) {
  std::map<std::string, uint64_t> sizes;  // by stem
  uint64_t total = 0;
  std::error_code gone;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, gone)) {
    const std::string stem = stem_in(entry.path().filename());
    const uint64_t size = stem.empty() ? 0 : entry.file_size(gone);
    if (!stem.empty() && !gone) sizes[stem] += size, total += size;
  }
  for (auto oldest = sizes.begin(); total > room; total -= oldest++->second) {
    for (const std::string_view ending : kEndings)
      fs::remove(folder / (oldest->first + std::string(ending)), gone);
  }
}

void store(const fs::path& folder, const std::string& stem, const Job& job) {
  const std::array pictures = pictures_of(job);
  const uint64_t bytes = pictures[0].size() + pictures[1].size() + pictures[2].size();
  if (bytes > job.config->snapshot_limit)
    throw cannot("write", folder / stem, "it is larger than snapshot-limit");
  // The elements of a process take turns, so that they keep to the limit together.
  static std::mutex turn;
  const std::lock_guard lock(turn);
  std::error_code error;
  fs::create_directories(folder, error);
  make_room(folder, job.config->snapshot_limit - bytes);
  for (size_t i = 0; i < pictures.size(); ++i) {
    if (pictures[i].empty()) continue;
    const fs::path draft = folder / ('.' + stem);
    std::FILE* file = std::fopen(draft.c_str(), "we");
    const bool written = file != nullptr && std::fwrite(pictures[i].data(), pictures[i].size(), 1, file) == 1;
    const fs::path target = folder / (stem + std::string(kEndings[i]));
    if (file != nullptr && std::fclose(file) == 0 && written &&
        std::rename(draft.c_str(), target.c_str()) == 0)
      continue;
    const std::string why = std::generic_category().message(errno);
    fs::remove(draft, error);
    throw cannot("write", target, why);
  }
}

}  // namespace

Snapshots::Snapshots(const std::string& folder) : folder_(fs::absolute(folder)) {
  std::error_code error;
  fs::create_directories(folder_, error);
  if (error) throw cannot("make", folder, error.message());
  if (access(folder_.c_str(), W_OK) != 0)
    throw cannot("write to", folder, std::generic_category().message(errno));
}

void Snapshots::take(const std::string& source, const Record& alarm, std::shared_ptr<const Job> job,
                     bool live) {
  if (!live) writer_.wait(kLongWait);
  if (!writer_.post([folder = folder_, stem = stem_of(source, alarm), job = std::move(job)] {
        store(folder, stem, *job);
      }))
    dropped_ = true;
}

void Snapshots::finish(bool live) const { writer_.wait(live ? kSecond : kLongWait); }

std::optional<std::string> Snapshots::take_fault() {
  if (dropped_.exchange(false))
    return "snapshot-dir: alarms come faster than their pictures are written, so some have none";
  return writer_.take_fault();
}

}  // namespace vq
