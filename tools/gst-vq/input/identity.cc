#include "tools/gst-vq/input/identity.h"

#include <filesystem>
#include <fstream>

namespace tool {

constexpr size_t kDigits = 32;

std::string identity_of(const Reader& reader) {
  constexpr size_t kSamples = 256;
  constexpr size_t kSampleBytes = 4096;
  const Location& location = reader.location();
  if (location.kind() == Location::Kind::pipe) return "";
  g_autoptr(GChecksum) digest = g_checksum_new(G_CHECKSUM_SHA256);
  const auto add = [&](std::string_view bytes) {
    g_checksum_update(digest, reinterpret_cast<const guchar*>(bytes.data()), std::ssize(bytes));
  };
  const std::vector<std::string>& files = location.files();
  // A query often holds a signature, which changes.
  add(files.empty() ? location.name().substr(0, location.name().find('?')) + ' ' +
                          std::to_string(reader.facts().duration.value_or(0))
                    : std::to_string(files.size()));
  const size_t opened = std::min(files.size(), kSamples);
  std::string sample(kSampleBytes, '\0');
  for (size_t i = 0; i < opened; ++i) {
    std::ifstream file(files[i * files.size() / opened], std::ios::binary | std::ios::ate);
    const auto size = static_cast<size_t>(std::max<std::streamoff>(file.tellg(), 0));
    add(' ' + std::to_string(size) + ' ');
    const size_t count = std::min(kSamples / opened, size / kSampleBytes + 1);
    const size_t last = size - std::min(size, kSampleBytes);
    for (size_t n = 0; n < count; ++n) {
      file.seekg(static_cast<std::streamoff>(count > 1 ? last * n / (count - 1) : last / 2));
      add({sample.data(), static_cast<size_t>(file.read(sample.data(), kSampleBytes).gcount())});
    }
  }
  return std::string(g_checksum_get_string(digest), kDigits);
}

std::string digest_of(const std::string& path) {
  constexpr uintmax_t kLargest = uintmax_t{64} << 20;
  std::error_code error;
  g_autofree gchar* bytes = nullptr;
  gsize size = 0;
  if (std::filesystem::file_size(path, error) > kLargest ||
      !g_file_get_contents(path.c_str(), &bytes, &size, nullptr))
    return "";
  g_autofree gchar* digest =
      g_compute_checksum_for_data(G_CHECKSUM_SHA256, reinterpret_cast<const guchar*>(bytes), size);
  return {digest, kDigits};
}

}  // namespace tool
