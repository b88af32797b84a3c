#include "tools/gst-vq/options/inputs.h"

#include <filesystem>
#include <set>

#include "tools/gst-vq/input/census.h"
#include "tools/gst-vq/options/output_flags.h"

namespace tool {
namespace {

namespace fs = std::filesystem;

// What lies beside pictures and is none: notes, logs, results, sound and subtitles.
constexpr std::string_view kOtherEndings =
    " .txt .md .log .json .jsonl .csv .tsv .xml .xmp .yaml .yml .toml .ini .html .htm .pdf .db .sh .py .md5 "
    ".sha256 "
    ".mbtree .wav .aac .mp3 .m4a .flac .opus .srt .vtt .ass ";
constexpr std::string_view kImageEndings =
    " .png .jpg .jpeg .jxl .webp .avif .heic .heif .bmp .tif .tiff .ppm .pgm .pam .pnm .jp2 .j2k .dpx .exr "
    ".qoi .tga ";

bool ends_in(const fs::path& path, std::string_view endings) {
  return endings.find(' ' + lower_case(path.extension()) + ' ') != std::string_view::npos;
}

bool is_folder(const Input& input) {
  std::error_code ignored;
  return fs::is_directory(input.name, ignored);
}

// In order, and relative to the folder. It goes into the folders inside, but not into the others that are
// compared.
std::vector<fs::path> files_in(const std::string& folder, const Options& options) try {
  const auto is_given = [&](const fs::path& path) {
    const auto is_it = [&](const Input& input) { return fs::equivalent(path, input.name); };
    return is_it(options.reference) || std::ranges::any_of(options.distorted, is_it);
  };
  std::vector<fs::path> files;
  for (auto entry = fs::recursive_directory_iterator(folder); entry != fs::end(entry); ++entry) {
    const fs::path& path = entry->path();
    const bool hidden = path.filename().string().starts_with('.');
    std::error_code ignored;
    if (entry->is_directory(ignored)) {
      if (hidden || is_given(path)) entry.disable_recursion_pending();
    } else if (!hidden && !ends_in(path, kOtherEndings) && !entry->is_other(ignored)) {
      files.push_back(path.lexically_relative(folder));
    }
  }
  std::ranges::sort(files);
  return files;
} catch (const fs::filesystem_error& error) {
  throw Failure((error.path1().empty() ? folder : error.path1().string()) + ": " + error.code().message());
}

std::string less_ending(fs::path path) { return path.replace_extension(); }

Input inside(Input folder, const fs::path& file) {
  folder.name = fs::path(folder.name) / file;
  return folder;
}

class Originals {
 public:
  explicit Originals(const Options& options) {
    const std::vector<fs::path> files = files_in(options.reference.name, options);
    std::map<std::string, int> uses;
    for (const fs::path& file : files) ++uses[less_ending(file)];
    for (const fs::path& file : files) {
      // Two that differ only in their endings keep those.
      const bool is_alone = uses[less_ending(file)] == 1;
      by_name_[file] = titles.size();
      if (is_alone) by_stem_[less_ending(file)] = titles.size();
      if (!is_alone) ambiguous_.insert(less_ending(file));
      titles.push_back({.name = is_alone ? less_ending(file) : file.string(),
                        .reference = inside(options.reference, file),
                        .is_image = ends_in(file, kImageEndings)});
    }
  }

  // a.jpg belongs to a.png, and so does a.png.jpg. Null if none is its own.
  Title* title_of(const fs::path& file) {
    for (const auto& [index, key] :
         {std::pair(&by_name_, file.string()), std::pair(&by_stem_, less_ending(file)),
          std::pair(&by_name_, less_ending(file))}) {
      if (const auto found = index->find(key); found != index->end()) return &titles[found->second];
    }
    return nullptr;
  }
  bool is_ambiguous(const fs::path& file) const { return ambiguous_.contains(less_ending(file)); }

  std::vector<Title> titles;

 private:
  std::map<std::string, size_t> by_name_;
  std::map<std::string, size_t> by_stem_;
  std::set<std::string> ambiguous_;
};

void check_collection(Options options, const Collection& collection) {
  if (collection.titles.empty()) {
    throw Failure(options.reference.name +
                  ": none of its files has a partner of the same name, less the ending, in " +
                  options.distorted[0].name + (options.distorted.size() > 1 ? " or the other folders" : ""));
  }
  if (options.properties.contains("log-file"))
    throw Failure("--log-file takes one distorted file; use --csv or --json for folders");
  std::vector<std::string> inputs;
  options.distorted.clear();
  options.files_before = 0;
  for (const Title& title : collection.titles) {
    inputs.push_back(title.reference.name);
    for (const Input& input : title.distorted) inputs.push_back(options.distorted.emplace_back(input).name);
  }
  check_outputs(options, inputs);
}

}  // namespace

std::vector<Input> with_each_stream(const Options& options, const std::vector<Input>& distorted) {
  if (!options.all_streams) return distorted;
  std::vector<Input> inputs;
  for (Input input : distorted) {
    if (is_pipe(input.name))
      throw Failure(input.name +
                    ": --distorted-stream all needs a file or a URL, and a pipe can be read only once");
    std::vector<int> streams;
    try {
      streams = video_streams(input.name);
    } catch (const Failure&) {
      if (interrupted()) throw;
    }
    if (streams.size() < 2) inputs.push_back(input);
    input.is_one_of_all = true;
    for (const int stream : streams.size() > 1 ? streams : std::vector<int>()) {
      input.reading.stream = stream;
      inputs.push_back(input);
    }
  }
  return inputs;
}

std::optional<Collection> pair_folders(const Options& options) {
  const bool of_folders = is_folder(options.reference);
  for (const Input& input : options.distorted) {
    if (is_folder(input) == of_folders) continue;
    if (std::error_code error; !fs::exists(of_folders ? input.name : options.reference.name, error) &&
                               (of_folders || Location::files_named(options.reference.name).empty()))
      throw Failure((of_folders ? input : options.reference).name + ": no such folder");
    if (of_folders) throw Failure(input.name + ": it is no folder, and the reference is one");
    throw Failure(input.name + ": it is a folder, and the reference is not; name its files, as in " +
                  (fs::path(input.name) / "*").string());
  }
  if (!of_folders) return std::nullopt;

  Originals originals(options);
  Collection collection;
  for (size_t i = 0; i < options.distorted.size(); ++i) {
    const Input& folder = options.distorted[i];
    for (const fs::path& file : files_in(folder.name, options)) {
      Title* title = originals.title_of(file);
      if (title == nullptr) {
        collection.unpaired.push_back(
            {inside(folder, file).name,
             (originals.is_ambiguous(file) ? "several files could be its partner in "
                                           : "it has no partner in ") +
                 options.reference.name});
        continue;
      }
      std::ranges::move(with_each_stream(options, {inside(folder, file)}),
                        std::back_inserter(title->distorted));
      title->folders.resize(title->distorted.size(), i);
    }
    for (const Title& title : originals.titles) {
      if (title.folders.empty() || title.folders.back() != i)
        collection.unpaired.push_back({title.reference.name, "it has no partner in " + folder.name});
    }
  }
  collection.titles = std::move(originals.titles);
  std::erase_if(collection.titles, [](const Title& title) { return title.distorted.empty(); });
  std::ranges::stable_sort(collection.titles, {}, &Title::name);
  check_collection(options, collection);
  return collection;
}

}  // namespace tool
