#include "tools/gst-vq/verbose.h"

#include <cstdio>

#include "tools/gst-vq/support.h"

namespace tool {
namespace {

int verbosity = 0;

class StandardErrorSink final : public vq::LogSink {
 public:
  explicit StandardErrorSink(const std::string& subject) : subject_(subject.empty() ? "" : subject + ": ") {}

  bool wants(vq::LogCategory /*category*/, vq::LogLevel level) const override {
    return level <= verbose_level();
  }
  // In one piece, so that the lines of several threads do not mix.
  void write(vq::LogCategory category, vq::LogLevel /*level*/, const std::string& line) const override {
    const std::string whole = std::string("gst-vq: ") + vq::kLogCategoryNames[static_cast<size_t>(category)] +
                              ": " + printable(subject_ + line) + '\n';
    static_cast<void>(std::fputs(whole.c_str(), stderr));
  }

 private:
  std::string subject_;
};

}  // namespace

GOptionEntry verbose_option() {
  const GOptionArgFunc count = [](const gchar*, const gchar*, gpointer, GError**) -> gboolean {
    return ++verbosity;
  };
  return {"verbose",
          'v',
          G_OPTION_FLAG_NO_ARG,
          G_OPTION_ARG_CALLBACK,
          reinterpret_cast<gpointer>(count),
          "Log what is done and why; twice for a line on each frame",
          nullptr};
}

bool is_verbose() { return verbosity > 0; }

vq::LogLevel verbose_level() { return verbosity > 1 ? vq::LogLevel::trace : vq::LogLevel::debug; }

vq::Log log_about(const std::string& subject) {
  return vq::Log(is_verbose() ? std::make_shared<StandardErrorSink>(subject) : nullptr);
}

}  // namespace tool
