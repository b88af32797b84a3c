#include "tools/gst-vq/input/members.h"

#include <filesystem>
#include <fstream>

#include "tools/gst-vq/input/location.h"

namespace tool {
namespace {

namespace fs = std::filesystem;

// The names in a playlist of HLS, DASH or FFmpeg's concat, among other words. Nothing for any other file.
std::vector<std::string> words_of_playlist(const fs::path& path) {
  constexpr size_t kHead = 1024;
  constexpr size_t kLongest = size_t{1} << 26;
  std::error_code error;
  if (!fs::is_regular_file(path, error)) return {};
  std::ifstream file(path, std::ios::binary);
  const auto read = [&](size_t most) {
    std::string text(most, '\0');
    text.resize(file.read(text.data(), std::ssize(text)).gcount());
    return text;
  };
  const std::string head = read(kHead);
  if (match("(^#EXTM3U|^ffconcat|<MPD)", head).empty()) return {};
  return split(head + read(std::min<size_t>(fs::file_size(path, error), kLongest)), "\r\n\"'<>");
}

bool is_or_names(const fs::path& file, const fs::path& wanted, int depth) {
  constexpr int kDeepest = 3;
  std::error_code ignored;
  if (fs::equivalent(file, wanted, ignored)) return true;
  if (depth == kDeepest) return false;
  return std::ranges::any_of(words_of_playlist(file), [&](const std::string& word) {
    const fs::path named = file.parent_path() / (word.starts_with("file ") ? word.substr(5) : word);
    if (word.find('$') == std::string::npos) return is_or_names(named, wanted, depth + 1);
    // A DASH template, such as chunk-$Number%05d$.m4s.
    const std::vector<std::string> parts = match(R"(^([^$]*)\$.*\$([^$]*)$)", word);
    const std::string name = fs::weakly_canonical(wanted, ignored);
    return !parts.empty() && name.ends_with(parts[1]) &&
           name.starts_with((fs::weakly_canonical(file.parent_path(), ignored) / parts[0]).string());
  });
}

}  // namespace

bool is_part_of_input(const std::string& path, const std::string& input) {
  std::error_code ignored;
  if (!fs::exists(path, ignored)) return false;
  if (fs::equivalent(path, input == "-" ? "/dev/stdin" : input, ignored)) return true;
  return std::ranges::any_of(Location::files_named(input), [&](const std::string& file) {
    return is_or_names(fs::absolute(file), path, 0);
  });
}

}  // namespace tool
