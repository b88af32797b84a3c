#pragma once

#include <gio/gio.h>

#include <streambuf>

#include "tools/gst-vq/support.h"

namespace tool {

// A file as UTF-8, also if it was saved as UTF-16. "-" is standard input. Throws Failure, without the name.
class TextStream final : public std::streambuf {
 public:
  explicit TextStream(const std::string& path);

 private:
  int_type underflow() override;

  std::shared_ptr<GInputStream> stream_;
  std::string buffer_ = std::string(size_t{1} << 16, '\0');
};

}  // namespace tool
