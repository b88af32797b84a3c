#include "lib/api/settings.h"

#include "lib/api/status.h"
#include "lib/config/properties.h"

namespace vq::api {
namespace {

class CallbackSink final : public LogSink {
 public:
  CallbackSink(int level, vq_log_function* log, void* context)
      : level_(level), log_(log), context_(context) {}
  bool wants(LogCategory /*category*/, LogLevel level) const override {
    return static_cast<int>(level) <= level_;
  }
  void write(LogCategory category, LogLevel level, const std::string& line) const override {
    log_(context_, kLogCategoryNames[static_cast<size_t>(category)], static_cast<int>(level), line.c_str());
  }

 private:
  int level_;
  vq_log_function* log_;
  void* context_;
};

void set_by_name(Config& config, const std::string& name, const char* value) {
  const Property* property = find_property(name);
  if (property == nullptr) throw invalid("There is no property called \"" + name + "\".");
  if (name == "independent" || name == "part" || name == "keep-pictures" || name.starts_with("snapshot-"))
    throw invalid("The property " + name + " is only for a pipeline.");
  try {
    apply_property_text(config, *property, value);
  } catch (const Error& error) {
    throw invalid(error.what());
  }
}

}  // namespace

std::shared_ptr<const Config> config_for(const vq_settings* settings, unsigned flags) {
  if ((flags & ~unsigned{VQ_MAPS | VQ_CALLER_THREAD}) != 0) throw invalid("The flags have an unknown bit.");
  Config config = settings != nullptr ? settings->config : Config();
  config.one_feeder = true;
  config.view.mode = ViewMode::map;
  try {
    return std::make_shared<Config>(ready_to_start(std::move(config)));
  } catch (const Error& error) {
    throw invalid(error.what());
  }
}

}  // namespace vq::api

vq_status vq_settings_new(vq_settings** settings) {
  using namespace vq::api;
  return guarded([&] {
    vq_settings*& made = output(settings, "settings");
    made = new vq_settings;
  });
}

void vq_settings_free(vq_settings* settings) { delete settings; }

vq_status vq_settings_set(vq_settings* settings, const char* name, const char* value) {
  using namespace vq::api;
  return guarded(
      [&] { set_by_name(given(settings, "settings").config, &given(name, "name"), &given(value, "value")); });
}

vq_status vq_settings_set_log(vq_settings* settings, int level, vq_log_function* log, void* context) {
  using namespace vq::api;
  return guarded([&] {
    given(settings, "settings").config.log =
        vq::Log(log != nullptr ? std::make_shared<CallbackSink>(level, log, context) : nullptr);
  });
}
