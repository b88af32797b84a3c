#include "tools/gst-vq/output/whole_file.h"

#include <fcntl.h>
#include <glib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <memory>

#include "tools/gst-vq/interrupts.h"

namespace tool {
namespace {

// Beside its target, and hidden, so that no pattern such as *.json finds one that was left behind.
class Draft {
 public:
  explicit Draft(const std::string& path) {
    constexpr mode_t kAnyone = 0666;
    struct stat before = {};
    const bool exists = stat(path.c_str(), &before) == 0;
    std::error_code error;
    target_ = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
    // /dev/stdout may lead to a plain file, which its opener expects to stay the same one.
    const bool special = path.starts_with("/dev/") && !path.starts_with("/dev/shm/");
    if (error || special || path.starts_with("/proc/") ||
        (exists ? !S_ISREG(before.st_mode) : is_symlink(target_, error)))
      return;
    name_ = target_.parent_path() / ".gst-vq-XXXXXX";
    file_ = g_mkstemp_full(name_.data(), O_WRONLY | O_CLOEXEC, kAnyone);
    if (file_ >= 0 && exists) fchmod(file_, before.st_mode & ACCESSPERMS);
    usable_ = file_ >= 0 || (errno != EACCES && errno != EPERM && errno != EROFS);
  }
  ~Draft() {
    if (file_ < 0) return;
    close(file_);
    if (!kept_) unlink(name_.c_str());
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  // False also in a folder that takes no new file, where the old one may still be written over.
  bool usable() const { return usable_; }
  bool exists() const { return file_ >= 0; }
  const std::string& name() const { return name_; }
  bool keep() {
    return kept_ = (fsync(file_) == 0 || errno == EINVAL) && rename(name_.c_str(), target_.c_str()) == 0;
  }

 private:
  std::filesystem::path target_;
  std::string name_;
  int file_ = -1;
  bool usable_ = false;
  bool kept_ = false;
};

}  // namespace

std::string write_whole_file(const std::string& path, const std::function<void(std::ostream&)>& write) {
  const auto fault = [&] {
    return (path == "-" ? "standard output" : path) + ": cannot write: " + g_strerror(errno);
  };
  if (path.empty()) return "";
  if (path == "-") {
    write(std::cout);
    return std::cout.flush() ? "" : fault();
  }
  Draft draft(path);
  if (draft.usable() && !draft.exists()) return fault();
  const std::unique_ptr<DiskWait> waiting = draft.usable() ? std::make_unique<DiskWait>() : nullptr;
  std::ofstream file(draft.usable() ? draft.name() : path, std::ios::binary);
  if (!file) return fault();
  write(file);
  file.close();
  return file && (!draft.usable() || draft.keep()) ? "" : fault();
}

}  // namespace tool
