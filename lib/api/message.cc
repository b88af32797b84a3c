#include "lib/api/message.h"

#include <cmath>

namespace vq::api {
namespace {

const Record::Value* value_in(const vq_message* message, const char* field) {
  return message != nullptr && field != nullptr ? message->record.find(field) : nullptr;
}

std::vector<vq_message> metric_messages() {
  std::vector<vq_message> all;
  for (const MetricInfo& metric : metric_table()) {
    std::vector<Record::Entry>& entries = all.emplace_back(vq_message{metric_record(metric)}).record.entries;
    entries.insert(entries.begin(), {"name", metric.name});
  }
  return all;
}

}  // namespace
}  // namespace vq::api

void vq_message::set_map(std::shared_ptr<const vq::MapLayers> flattened) {
  if (!flattened || flattened->layers.empty()) return;
  layers = std::move(flattened);
  const vq::Map& errors = layers->layers[0];
  const vq::Grid& grid = errors.grid();
  map = {.values = errors.row(0),
         .stride = (errors.row(1) - errors.row(0)) * static_cast<ptrdiff_t>(sizeof(float)),
         .columns = grid.size.width,
         .rows = grid.size.height,
         .width = layers->picture.width,
         .height = layers->picture.height,
         .origin_x = grid.origin_x,
         .origin_y = grid.origin_y,
         .step_x = grid.step_x,
         .step_y = grid.step_y};
}

const char* vq_message_name(const vq_message* message) {
  return message != nullptr ? message->record.name() : "";
}

const char* vq_message_field(const vq_message* message, size_t index) {
  return message != nullptr && index < message->record.entries.size()
             ? message->record.entries[index].name.c_str()
             : nullptr;
}

vq_type vq_message_type(const vq_message* message, const char* field) {
  const vq::Record::Value* value = vq::api::value_in(message, field);
  if (value == nullptr) return VQ_NONE;
  if (const auto* time = std::get_if<vq::Time>(value)) return time->known() ? VQ_INTEGER : VQ_NONE;
  if (std::holds_alternative<double>(*value)) return VQ_NUMBER;
  if (std::holds_alternative<bool>(*value)) return VQ_BOOLEAN;
  return std::holds_alternative<std::string>(*value) ? VQ_TEXT : VQ_INTEGER;
}

double vq_message_number(const vq_message* message, const char* field) {
  const vq::Record::Value* value = vq::api::value_in(message, field);
  return value != nullptr ? vq::to_number(*value) : NAN;
}

int64_t vq_message_integer(const vq_message* message, const char* field) {
  const vq::Record::Value* value = vq::api::value_in(message, field);
  if (const auto* time = std::get_if<vq::Time>(value)) return time->known() ? time->value : VQ_NO_TIME;
  if (const auto* count = std::get_if<uint64_t>(value)) return static_cast<int64_t>(*count);
  if (const auto* truth = std::get_if<bool>(value)) return *truth ? 1 : 0;
  const auto* number = std::get_if<int64_t>(value);
  return number != nullptr ? *number : VQ_NO_TIME;
}

const char* vq_message_text(const vq_message* message, const char* field) {
  const auto* text = std::get_if<std::string>(vq::api::value_in(message, field));
  return text != nullptr ? text->c_str() : nullptr;
}

const vq_map* vq_message_map(const vq_message* message) {
  return message != nullptr && message->layers ? &message->map : nullptr;
}

const vq_message* vq_metric(size_t index) try {
  static const std::vector<vq_message> all = vq::api::metric_messages();
  return index < all.size() ? &all[index] : nullptr;
} catch (const std::bad_alloc&) {
  return nullptr;
}
