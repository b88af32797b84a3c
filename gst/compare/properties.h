// The engine's properties as those of vqcompare, which vqprobe offers too.
#pragma once

#include <gst/gst.h>

#include <map>

#include "lib/config/properties.h"

namespace vq {

// Installs them with the ids 1 to the number returned, which is that of `stats`. `status` has the one before.
guint install_properties(GObjectClass* klass);

// Not thread-safe.
class PropertyStore {
 public:
  PropertyStore() = default;
  ~PropertyStore();
  PropertyStore(const PropertyStore&) = delete;
  PropertyStore& operator=(const PropertyStore&) = delete;

  // Returns what is wrong with the value, if anything. While running, a bad value is ignored.
  // Otherwise it is kept, so that it can stop the start, when there is a bus to say so on.
  std::optional<std::string> set(guint id, const GValue* value, bool running);
  void get(guint id, GParamSpec* spec, GValue* value) const;
  // For what is no property.
  void change(const std::function<void(Config&)>& edit);

  std::shared_ptr<const Config> config() const { return config_; }
  // Loads the models that a start needs. Returns why it cannot start, if it cannot.
  std::optional<std::string> complete();

 private:
  std::shared_ptr<const Config> config_ = std::make_shared<Config>();
  std::map<guint, GValue> values_;
  std::map<guint, std::string> faults_;
};

}  // namespace vq
