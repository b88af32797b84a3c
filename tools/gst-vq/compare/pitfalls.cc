#include "tools/gst-vq/compare/pitfalls.h"

#include <gst/gst.h>

#include <filesystem>
#include <fstream>

namespace tool {

std::string pitfall_of(const std::string& path) {
  std::string head(26, '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
  if (head.starts_with("GIF8")) return "GStreamer never comes to the end of a GIF; convert it first";

  constexpr char kPngRgb = 2;
  if (head.starts_with("\x89PNG") && head[24] == 16 && head[25] == kPngRgb)
    return "GStreamer's pngdec garbles 16-bit RGB; convert it to 16-bit RGBA first";

  // avidemux takes what is left of a file for all of it. One that was streamed declares the greatest size.
  const guint32 declared = GST_READ_UINT32_LE(&head[4]);
  if (head.starts_with("RIFF") && declared != G_MAXUINT32 && declared > std::filesystem::file_size(path))
    return "it is truncated: it declares " + std::to_string(declared + uint64_t{8}) + " bytes";
  return "";
}

}  // namespace tool
