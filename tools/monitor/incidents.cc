#include "tools/monitor/incidents.h"

#include <utility>

namespace tool {
namespace {

constexpr int kFormatVersion = 1;

std::string stem_of(uint64_t id) {
  constexpr size_t kDigits = 8;
  const std::string digits = std::to_string(id);
  return "incident-" + std::string(kDigits - std::min(digits.size(), kDigits), '0') + digits;
}
std::string record_name(uint64_t id) { return stem_of(id) + ".json"; }
std::string picture_name(uint64_t id, const std::string& view) { return stem_of(id) + '-' + view + ".jpg"; }

bool is_change(const Json& change) {
  return change.is_object() && change.value("rule", Json()).is_string() &&
         change.value("element", Json()).is_string() &&
         change.value("wall-time", Json()).is_number_unsigned() && change.value("value", Json()).is_number();
}

uint64_t time_of(const Json& change) { return change["wall-time"]; }

bool same_alarm(const Json& a, const Json& b) {
  return a["rule"] == b["rule"] && a["element"] == b["element"];
}

bool is_record(const Json& record) {
  if (!record.is_object() || record.value("version", Json()) != kFormatVersion || !record.contains("cleared"))
    return false;
  const Json scores = record.value("scores", Json());
  return is_change(record.value("raised", Json())) &&
         (record["cleared"].is_null() || is_change(record["cleared"])) && scores.is_object() &&
         std::ranges::all_of(scores, &Json::is_number) && record.value("notes", Json()).is_array();
}

}  // namespace

Incidents::Incidents(const std::string& folder, uint64_t limit)
    : limit_(limit), lasting_(!folder.empty()), shelf_(std::make_shared<Shelf>(folder)) {
  if (lasting_) load();
}

// Files that are not its own, or that it cannot read, are left alone.
void Incidents::load() {
  constexpr uint64_t kLongestRecord = 1 << 20;
  const std::map<std::string, uint64_t> files = shelf_->list();
  std::vector<Json> changes;
  size_t left_out = 0;
  for (const auto& [name, size] : files) {
    const std::vector<std::string> parts = match(R"(^incident-(\d{8,15})(\.json$)?)", name);
    if (parts.empty()) continue;
    const uint64_t id = std::stoull(parts[0]);
    next_id_ = std::max(next_id_, id + 1);
    if (name != record_name(id)) continue;
    const Json record =
        size < kLongestRecord ? Json::parse(shelf_->get(name).value_or(""), nullptr, false) : Json();
    if (!is_record(record)) {
      fault_ =
          "the state-dir has an incident that is damaged or of a later release, and is left out: " + name +
          (left_out > 0 ? ", and " + std::to_string(left_out) + " more before it" : "");
      ++left_out;
      continue;
    }
    Incident& incident = incidents_[id] = {record, false, size};
    bytes_ += size;
    for (size_t i = 0; i < kIncidentPictures.size(); ++i) {
      if (const auto file = files.find(picture_name(id, kIncidentPictures[i])); file != files.end())
        bytes_ += incident.picture_bytes[i] = file->second;
    }
    for (const char* change : {"raised", "cleared"}) {
      if (!record[change].is_null()) changes.push_back(record[change]);
    }
  }
  std::ranges::stable_sort(changes, {}, time_of);
  for (const Json& change : changes) remember(change);
  make_room(0);
}

void Incidents::post(std::function<void(Shelf&)> task) {
  if (!lasting_) return task(*shelf_);
  if (!writer_.post([shelf = shelf_, task = std::move(task)] { task(*shelf); }))
    fault_ = "the state-dir's disk does not keep up, so incidents are not all stored";
}

// Elements post from their own threads, so changes arrive out of time. Those of one alarm keep their order,
// also where the clock is set back.
void Incidents::remember(const Json& change) {
  const auto before = std::find_if(changes_.rbegin(), changes_.rend(), [&](const Json& other) {
    return time_of(other) <= time_of(change) || same_alarm(other, change);
  });
  changes_.insert(before.base(), change);
  if (changes_.size() > kMost) changes_.pop_front();
  ++version_;
}

void Incidents::store(uint64_t id) {
  if (!lasting_) return make_room(0);
  Incident& incident = incidents_.at(id);
  std::string text = dump(incident.record) + '\n';
  bytes_ += text.size() - std::exchange(incident.record_bytes, text.size());
  make_room(0);
  if (incidents_.contains(id))
    post([id, text = std::move(text)](Shelf& shelf) { shelf.put(record_name(id), text); });
}

uint64_t Incidents::open(const Json& change, Json circumstances) {
  remember(change);
  const uint64_t id = next_id_++;
  circumstances.update({{"version", kFormatVersion}, {"raised", change}, {"cleared", nullptr}});
  incidents_[id] = {std::move(circumstances), true};
  store(id);
  return id;
}

void Incidents::close(const Json& change) {
  remember(change);
  for (auto& [id, incident] : incidents_) {
    if (!incident.open || !same_alarm(incident.record["raised"], change)) continue;
    incident.open = false;
    incident.record["cleared"] = change;
    return store(id);
  }
}

void Incidents::add_pictures(uint64_t id, Pictures pictures) {
  constexpr uint64_t kMostOnTheirWay = 64 << 20;  // bytes, so that a stalled disk does not fill the memory
  const uint64_t wanted = pictures[0].size() + pictures[1].size() + pictures[2].size();
  uint64_t records = 0;
  for (const auto& [other, incident] : incidents_) records += incident.record_bytes;
  if (!incidents_.contains(id) || records + wanted > limit_ || *unwritten_ > kMostOnTheirWay) return;
  make_room(wanted);
  for (size_t i = 0; i < pictures.size(); ++i) {
    if (pictures[i].empty()) continue;
    bytes_ += incidents_.at(id).picture_bytes[i] = pictures[i].size();
    *unwritten_ += pictures[i].size();
    post([name = picture_name(id, kIncidentPictures[i]), bytes = std::move(pictures[i]),
          unwritten = unwritten_](Shelf& shelf) {
      *unwritten -= bytes.size();
      shelf.put(name, bytes);
    });
  }
  ++version_;
}

void Incidents::drop_pictures(uint64_t id, Incident& incident) {
  for (size_t i = 0; i < kIncidentPictures.size(); ++i) {
    if (incident.picture_bytes[i] == 0) continue;
    bytes_ -= std::exchange(incident.picture_bytes[i], 0);
    post([name = picture_name(id, kIncidentPictures[i])](Shelf& shelf) { shelf.remove(name); });
  }
}

// The oldest pictures go first, and an incident that goes on goes last.
void Incidents::make_room(uint64_t wanted) {
  for (auto& [id, incident] : incidents_) {
    if (bytes_ + wanted <= limit_) break;
    drop_pictures(id, incident);
  }
  while (incidents_.size() > kMost || (!incidents_.empty() && bytes_ + wanted > limit_)) {
    auto oldest = std::ranges::find_if(incidents_, [](const auto& entry) { return !entry.second.open; });
    if (oldest == incidents_.end()) oldest = incidents_.begin();
    drop_pictures(oldest->first, oldest->second);
    bytes_ -= oldest->second.record_bytes;
    post([id = oldest->first](Shelf& shelf) { shelf.remove(record_name(id)); });
    incidents_.erase(oldest);
  }
}

Json Incidents::list(const std::optional<std::string>& element) const {
  Json all = Json::array();
  for (auto entry = incidents_.rbegin(); entry != incidents_.rend(); ++entry) {
    const auto& [id, incident] = *entry;
    if (element && dump(incident.record["raised"]["element"]) != dump(*element)) continue;
    Json item = {{"id", id}, {"open", incident.open}, {"pictures", Json::array()}};
    item.update(incident.record);
    item.erase("version");
    for (size_t i = 0; i < kIncidentPictures.size(); ++i) {
      if (incident.picture_bytes[i] > 0) item["pictures"].push_back(kIncidentPictures[i]);
    }
    all.push_back(std::move(item));
  }
  return all;
}

void Incidents::read_picture(uint64_t id, const std::string& view, std::function<void(std::string)> then) {
  if (!incidents_.contains(id) || std::ranges::find(kIncidentPictures, view) == kIncidentPictures.end())
    return then("");
  post([name = picture_name(id, view), then = std::move(then)](Shelf& shelf) {
    then(shelf.get(name).value_or(""));
  });
}

std::optional<std::string> Incidents::take_fault() {
  return fault_ ? std::exchange(fault_, std::nullopt) : writer_.take_fault();
}

}  // namespace tool
