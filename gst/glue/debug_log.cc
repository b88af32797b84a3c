#include "gst/glue/debug_log.h"

namespace vq {
namespace {

// In the order of LogCategory.
std::array<GstDebugCategory*, kLogCategoryNames.size()> debug_categories;

class DebugSink final : public LogSink {
 public:
  explicit DebugSink(GstElement* element) : element_(element) {}

  bool wants(LogCategory category, LogLevel level) const override {
    return static_cast<int>(level) <=
           gst_debug_category_get_threshold(debug_categories[static_cast<size_t>(category)]);
  }
  void write(LogCategory category, LogLevel level, const std::string& line) const override {
    gst_debug_log_literal(debug_categories[static_cast<size_t>(category)], static_cast<GstDebugLevel>(level),
                          "gst-vq", "", 0, G_OBJECT(element_), line.c_str());
  }

 private:
  GstElement* element_;
};

}  // namespace

void register_debug_categories() {
  GST_DEBUG_CATEGORY_INIT(debug_categories[0], "vqflow", 0,
                          "Frames, seeks and ends as they come, and findings");
  GST_DEBUG_CATEGORY_INIT(debug_categories[1], "vqpairing", 0, "Which frames are paired, and why");
  GST_DEBUG_CATEGORY_INIT(debug_categories[2], "vqframing", 0, "Crops, scaling and colour");
  GST_DEBUG_CATEGORY_INIT(debug_categories[3], "vqscoring", 0,
                          "Scores, their cost, and the frames that have none");
}

Log debug_log(GstElement* element) { return Log(std::make_shared<DebugSink>(element)); }

}  // namespace vq
