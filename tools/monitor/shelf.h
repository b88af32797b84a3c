// Named blobs: files in a state folder, or without one, memory.
#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <string>

namespace tool {

// Thread-safe. Any call but the constructor may block on the disk.
class Shelf {
 public:
  // Makes the folder and locks it. Throws Failure if it cannot, as when another monitor has it.
  explicit Shelf(const std::string& folder);
  ~Shelf();
  Shelf(const Shelf&) = delete;
  Shelf& operator=(const Shelf&) = delete;

  // A file appears whole or not at all. Throws Failure.
  void put(const std::string& name, std::string bytes);
  std::optional<std::string> get(const std::string& name) const;
  void remove(const std::string& name);
  // The files' names and sizes.
  std::map<std::string, uint64_t> list() const;

 private:
  const std::filesystem::path folder_;
  int lock_ = -1;
  mutable std::mutex mutex_;  // for what follows
  std::map<std::string, std::string> blobs_;
};

}  // namespace tool
