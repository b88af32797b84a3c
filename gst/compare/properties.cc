#include "gst/compare/properties.h"

#include "gst/compare/metric_table.h"

namespace vq {
namespace {

// "GstVqSdrTransfer" for sdr-transfer.
std::string type_name_of(const Property& property) {
  std::string name = "GstVq";
  for (const char* at = property.name; *at != 0; ++at) {
    if (*at != '-') name += at == property.name || at[-1] == '-' ? g_ascii_toupper(*at) : *at;
  }
  return name;
}

// Both elements install the properties, and share their types.
template <class Value>
GType type_of(const Property& property, GType (*register_type)(const gchar*, const Value*)) {
  const std::string type_name = type_name_of(property);
  if (const GType known = g_type_from_name(type_name.c_str())) return known;
  // GLib keeps a pointer to the values for ever.
  static auto* kept = new std::vector<std::vector<Value>>();
  std::vector<Value>& values = kept->emplace_back();
  for (const auto& [value, name, description] : property.choices)
    values.push_back({static_cast<decltype(Value::value)>(value), description, name});
  values.emplace_back();
  return register_type(type_name.c_str(), values.data());
}

GParamSpec* spec_of(const Property& property) {
  const auto access = static_cast<GParamFlags>(
      int{G_PARAM_READWRITE} | (property.at_start ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING));
  const auto make = [&](auto make_spec, auto... details) {
    return make_spec(property.name, property.name, property.description, details..., access);
  };
  const auto number = [&]<class T>(auto make_spec, T) {
    return make(make_spec, std::get<T>(property.least), std::get<T>(property.most),
                std::get<T>(property.initial));
  };
  using enum Property::Type;
  switch (property.type) {
    case text: return make(g_param_spec_string, nullptr);
    case toggle: return make(g_param_spec_boolean, std::get<bool>(property.initial));
    case choice:
      return make(g_param_spec_enum, type_of(property, g_enum_register_static),
                  std::get<int64_t>(property.initial));
    case flags:
      return make(g_param_spec_flags, type_of(property, g_flags_register_static),
                  std::get<uint64_t>(property.initial));
    case count: return number(g_param_spec_uint, uint64_t{});
    case signed_number: return number(g_param_spec_int64, int64_t{});
    case unsigned_number: return number(g_param_spec_uint64, uint64_t{});
    case real: break;
  }
  return number(g_param_spec_double, double{});
}

Property::Value value_of(const Property& property, const GValue* value) {
  using enum Property::Type;
  switch (property.type) {
    case text: return std::string(g_value_get_string(value) != nullptr ? g_value_get_string(value) : "");
    case toggle: return g_value_get_boolean(value) != FALSE;
    case choice: return int64_t{g_value_get_enum(value)};
    case flags: return uint64_t{g_value_get_flags(value)};
    case count: return uint64_t{g_value_get_uint(value)};
    case signed_number: return int64_t{g_value_get_int64(value)};
    case unsigned_number: return uint64_t{g_value_get_uint64(value)};
    case real: break;
  }
  return g_value_get_double(value);
}

}  // namespace

guint install_properties(GObjectClass* klass) {
  guint id = 0;
  for (const Property& property : properties())
    g_object_class_install_property(klass, ++id, spec_of(property));
  for (const auto& [name, description] : {std::pair("metric-table", "Describes every metric"),
                                          {"status", "Whether frames are arriving and finding partners"},
                                          {"stats", "The summary so far"}}) {
    g_object_class_install_property(
        klass, ++id, g_param_spec_boxed(name, name, description, GST_TYPE_STRUCTURE, G_PARAM_READABLE));
  }
  return id;
}

PropertyStore::~PropertyStore() {
  for (auto& [id, value] : values_) g_value_unset(&value);
}

void PropertyStore::change(const std::function<void(Config&)>& edit) {
  Config changed = *config_;
  edit(changed);
  config_ = std::make_shared<Config>(std::move(changed));
}

std::optional<std::string> PropertyStore::set(guint id, const GValue* value, bool running) {
  const Property& property = properties()[id - 1];
  std::optional<std::string> fault;
  try {
    change([&](Config& config) {
      apply_property(config, property, value_of(property, value));
      if (running) load_models(config);
    });
    faults_.erase(id);
  } catch (const Error& error) {
    fault = error.what();
    if (running) return *fault + " The old value stays.";
    faults_[id] = *fault;
  }
  GValue& kept = values_[id];
  if (!G_IS_VALUE(&kept)) g_value_init(&kept, G_VALUE_TYPE(value));
  g_value_copy(value, &kept);
  return fault;
}

void PropertyStore::get(guint id, GParamSpec* spec, GValue* value) const {
  if (id > properties().size()) return g_value_take_boxed(value, describe_metrics().release());
  const auto found = values_.find(id);
  g_value_copy(found != values_.end() ? &found->second : g_param_spec_get_default_value(spec), value);
}

std::optional<std::string> PropertyStore::complete() {
  if (!faults_.empty()) return faults_.begin()->second;
  try {
    change([](Config& config) { config = ready_to_start(config); });
  } catch (const Error& error) {
    return error.what();
  }
  return std::nullopt;
}

}  // namespace vq
