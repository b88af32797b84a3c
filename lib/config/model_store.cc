#include "lib/config/model_store.h"

#include <dlfcn.h>
#include <link.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <set>

#include "lib/config/model_reader.h"
#include "lib/config/utf16.h"
#include "lib/config/vision_reader.h"

namespace vq {
namespace {

namespace fs = std::filesystem;

// In the order of Settings::models.
constexpr std::array kDefaultModels = {"vmaf_v0.6.1", "vmaf_v0.6.1neg", "vmaf_v1.0.16_3d0h"};
constexpr uintmax_t kLargestModel = 4 << 20;

// The library, plugin or program that this code is linked into.
fs::path own_file() {
  Dl_info unused{};
  link_map* self = nullptr;
  const bool known = dladdr1(&kDefaultModels, &unused, reinterpret_cast<void**>(&self), RTLD_DL_LINKMAP) != 0;
  return known && *self->l_name != 0 ? self->l_name : "/proc/self/exe";
}

fs::path model_folder() {
  if (const char* given = std::getenv("GST_VQ_MODELS"); given != nullptr && *given != 0) return given;
  // In a build folder and in the Python package, they lie beside the folder of this code's own file. The
  // program's is one deeper in the build folder.
  std::error_code ignored;
  const fs::path above = fs::weakly_canonical(own_file(), ignored).parent_path().parent_path();
  fs::path beside = (fs::exists(above.parent_path() / "build.ninja", ignored) && above.filename() == "tools"
                         ? above.parent_path()
                         : above) /
                    "models";
  if (fs::exists(beside / (kDefaultModels[0] + std::string(".json")), ignored)) return beside;
  return VQ_MODEL_FOLDER;
}

fs::path find_model(const std::string& name) {
  const fs::path folder = model_folder();
  std::error_code ignored;
  if (fs::path path = folder / (name + ".json"); fs::exists(path, ignored)) return path;
  std::set<std::string> known;
  for (fs::directory_iterator it(folder, ignored); it != fs::directory_iterator(); it.increment(ignored)) {
    if (it->path().extension() == ".json") known.insert(it->path().stem());
  }
  if (known.empty()) {
    throw Error("there are no models in " + folder.string() +
                ". Run dev/setup models in gst-vq's source, or set GST_VQ_MODELS to a folder with "
                "libvmaf's JSON models");
  }
  std::string list;
  for (const std::string& each : known) list += each + ", ";
  throw Error("there is no such model; there are " + list + "phone, or the path of a JSON file");
}

// What is not ASCII can stand only in JSON's strings, and so becomes an escape.
std::string without_utf16(std::string text) {
  const std::optional<std::endian> order = utf16_order_of(text);
  if (!order) return text;
  const bool little = order == std::endian::little;
  if (text.size() % 2 != 0) throw Error("it is UTF-16, and cut short");
  std::string narrow;
  for (size_t at = 0; at < text.size(); at += 2) {
    const unsigned unit = static_cast<uint8_t>(text[at + (little ? 1 : 0)]) << 8U |
                          static_cast<uint8_t>(text[at + (little ? 0 : 1)]);
    if (unit < 0x80) {
      narrow += static_cast<char>(unit);
    } else if (at > 0) {
      narrow += "\\u";
      for (const unsigned shift : {12, 8, 4, 0}) narrow += "0123456789abcdef"[unit >> shift & 15];
    }
  }
  return narrow;
}

std::string read_file(const fs::path& path) {
  std::error_code fault;
  if (!fs::is_regular_file(path, fault)) throw Error(fault ? fault.message() : "it is not a file");
  const uintmax_t size = fs::file_size(path, fault);
  if (size > kLargestModel) throw Error("it is larger than 4 MB");
  std::string text(size, 0);
  if (!std::ifstream(path, std::ios::binary).read(text.data(), std::ssize(text)))
    throw Error(std::string("it cannot be read: ") + std::strerror(errno));
  return without_utf16(std::move(text));
}

std::string vision_file(const char* name) {
  const fs::path path = model_folder() / "cvvdp" / name;
  try {
    return read_file(path);
  } catch (const Error& error) {
    throw Error(path.string() + ": " + error.what() +
                ". Run dev/setup models in gst-vq's source, or set GST_VQ_MODELS to a folder that has it");
  }
}

std::shared_ptr<const VisionModel> load_vision() try {
  VisionModel vision =
      parse_vision(vision_file("cvvdp_parameters.json"), vision_file("csf_lut_weber_fixed_size.json"));
  vision.sdr = *load_display("standard_4k");
  vision.pq = *load_display("standard_hdr_pq");
  vision.hlg = *load_display("standard_hdr_hlg");
  return std::make_shared<VisionModel>(std::move(vision));
} catch (const Error& error) {
  throw Error(std::string("ColorVideoVDP's data cannot be used: ") + error.what());
}

}  // namespace

bool is_path(const std::string& name) {
  return name.find('/') != std::string::npos || name.ends_with(".json");
}

std::shared_ptr<const Display> load_display(const std::string& name) try {
  const bool own = is_path(name);
  Display display = parse_display(own ? read_file(name) : vision_file("display_models.json"), own ? "" : name,
                                  vision_file("color_spaces.json"));
  display.name = name;
  return std::make_shared<Display>(std::move(display));
} catch (const Error& error) {
  throw Error("the display \"" + name + "\" cannot be used: " + error.what());
}

std::shared_ptr<const VmafModel> load_model(const std::string& name) {
  try {
    const bool phone = name == "phone";
    const fs::path path = is_path(name) ? fs::path(name) : find_model(phone ? kDefaultModels[0] : name);
    VmafModel model = parse_model(read_file(path), phone);
    model.name = name;
    // Nothing within the older models says so.
    if (path.filename().string().starts_with("vmaf_4k")) model.trained_height = 2160;
    return std::make_shared<VmafModel>(std::move(model));
  } catch (const Error& error) {
    throw Error("the VMAF model \"" + name + "\" cannot be used: " + error.what());
  }
}

void complete_models(Settings& settings) {
  if (settings.needs_display() && !settings.vision) settings.vision = load_vision();
  for (size_t i = 0; i < settings.models.size(); ++i) {
    if (settings.metrics.has(Settings::kModelled[i]) && !settings.models[i])
      settings.models[i] = load_model(kDefaultModels[i]);
  }
}

}  // namespace vq
