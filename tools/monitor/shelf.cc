#include "tools/monitor/shelf.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "tools/common/support.h"

namespace tool {

Shelf::Shelf(const std::string& folder) : folder_(folder.empty() ? "" : std::filesystem::absolute(folder)) {
  constexpr mode_t kForAll = 0666;
  if (folder_.empty()) return;
  const auto refusal = [&](const std::string& why) {
    return Failure("cannot use the state-dir \"" + folder + "\": " + why);
  };
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error) throw refusal(error.message());
  lock_ = open((folder_ / "vq-monitor.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, kForAll);
  if (lock_ < 0) throw refusal(g_strerror(errno));
  if (flock(lock_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  close(lock_);
  throw refusal("another monitor is using it");
}

Shelf::~Shelf() {
  if (lock_ >= 0) close(lock_);
}

void Shelf::put(const std::string& name, std::string bytes) {
  constexpr int kForAll = 0666;
  if (folder_.empty()) {
    const std::lock_guard lock(mutex_);
    blobs_[name] = std::move(bytes);
    return;
  }
  g_autoptr(GError) error = nullptr;
  if (!g_file_set_contents_full((folder_ / name).c_str(), bytes.data(), std::ssize(bytes),
                                G_FILE_SET_CONTENTS_CONSISTENT, kForAll, &error))
    throw Failure(std::string("cannot write to the state-dir: ") + error->message);
}

std::optional<std::string> Shelf::get(const std::string& name) const {
  if (folder_.empty()) {
    const std::lock_guard lock(mutex_);
    return blobs_.contains(name) ? std::optional(blobs_.at(name)) : std::nullopt;
  }
  g_autofree gchar* bytes = nullptr;
  gsize size = 0;
  if (!g_file_get_contents((folder_ / name).c_str(), &bytes, &size, nullptr)) return std::nullopt;
  return std::string(bytes, size);
}

void Shelf::remove(const std::string& name) {
  std::error_code gone;
  if (!folder_.empty()) return static_cast<void>(std::filesystem::remove(folder_ / name, gone));
  const std::lock_guard lock(mutex_);
  blobs_.erase(name);
}

std::map<std::string, uint64_t> Shelf::list() const {
  std::map<std::string, uint64_t> sizes;
  std::error_code gone;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, gone)) {
    if (const uint64_t size = entry.file_size(gone); !gone) sizes[entry.path().filename()] = size;
  }
  return sizes;
}

}  // namespace tool
