#include "tools/gst-vq/merge/groups.h"

#include <set>

namespace tool {
namespace {

std::string setting(const Origin& origin, const std::string& name) {
  return origin.settings.contains(name) ? "--" + name + ' ' + origin.settings.at(name) : "no --" + name;
}

// The setting whose file has changed between the two, or nothing.
std::string edited(const Origin& origin, const Origin& other) {
  for (const auto& [name, digest] : origin.digests) {
    if (other.digests.contains(name) && other.digests.at(name) != digest &&
        setting(origin, name) == setting(other, name))
      return setting(origin, name);
  }
  return "";
}

void check_reference(const Entry& entry, const Entry& first) {
  const std::string& own = entry.result->origin.identities[0];
  const std::string& other = first.result->origin.identities[0];
  if (own.empty() || other.empty() ? entry.reference == first.reference : own == other) return;
  throw Failure(entry.source + ": it was made from another reference file (" + entry.reference + ") than " +
                first.source + " (" + first.reference +
                (entry.reference == first.reference ? ", with other contents)" : ")"));
}

// Of two shards; empty if they are of one run.
std::string difference(const Entry& entry, const Entry& other) {
  const Origin& own = entry.result->origin;
  const Origin& theirs = other.result->origin;
  const std::string& name = entry.result->path;
  if (own.identities[1] != theirs.identities[1] || entry.position != other.position) {
    return "it was made from another distorted file (" + name + ") than " + other.source + " (" +
           other.result->path + (name == other.result->path ? ", with other contents)" : ")");
  }
  if (own.version != theirs.version)
    return "it was made by gst-vq " + own.version + ", and " + other.source + " by " + theirs.version;
  for (const Origin* origin : {&own, &theirs}) {
    for (const auto& [flag, value] : origin->settings) {
      if (setting(own, flag) != setting(theirs, flag))
        return "it was made with other settings: " + setting(own, flag) + ", and " + other.source + " with " +
               setting(theirs, flag);
    }
  }
  if (const std::string changed = edited(own, theirs); !changed.empty())
    return "it was made with other settings: the file of " + changed + " differs from that of " +
           other.source;
  if (entry.shard->count == other.shard->count) return "";
  return "it is one of " + std::to_string(entry.shard->count) + " shards, and " + other.source + " one of " +
         std::to_string(other.shard->count);
}

bool is_complete(const Group& group) { return !group[0].shard || std::ssize(group) == group[0].shard->count; }

bool is_same_run(const Entry& entry, const Entry& other) {
  if (entry.shard && other.shard) return difference(entry, other).empty();
  return !entry.shard && !other.shard && (entry.position == other.position || !entry.result->title.empty()) &&
         entry.result->path == other.result->path && entry.result->origin == other.result->origin &&
         entry.result->series == other.result->series && entry.result->summary == other.result->summary;
}

Failure missing(const Group& group) {
  constexpr size_t kMostNamed = 12;
  const int count = group[0].shard->count;
  std::set<int> absent;
  for (int index = 0; index < count; ++index) absent.insert(index);
  for (const Entry& entry : group) absent.erase(entry.shard->index);
  std::string list;
  for (size_t named = 0; const int index : absent) {
    if (named++ < kMostNamed) list += (list.empty() ? "" : ", ") + Shard{index, count}.text();
  }
  if (absent.size() > kMostNamed) list += " and " + std::to_string(absent.size() - kMostNamed) + " more";
  return Failure(group[0].result->path +
                 (absent.size() == 1 ? ": shard " + list + " is" : ": shards " + list + " are") +
                 " missing beside " + group[0].source);
}

// A stray shard leaves two groups short, or stands beside a whole one.
void check_complete(const std::vector<Group>& groups) {
  const Group* smallest = nullptr;
  for (const Group& group : groups) {
    if (!is_complete(group) && (smallest == nullptr || group.size() <= smallest->size())) smallest = &group;
  }
  if (smallest == nullptr) return;
  const Entry& suspect = smallest->front();
  const auto sibling = [&](const Entry& entry) { return entry.source == suspect.source; };
  for (const Group& group : groups) {
    if (!group[0].shard || group[0].position != suspect.position || std::ranges::any_of(group, sibling))
      continue;
    const bool same_title = group[0].result->path == suspect.result->path;
    if (!is_complete(group) || same_title || smallest->size() == 1)
      throw Failure(suspect.source + ": " + difference(suspect, group[0]));
  }
  throw missing(*smallest);
}

std::vector<Group> groups_of_title(const std::vector<Entry>& entries) {
  // The odd one out is named, even if it comes first.
  std::map<std::string, size_t> votes;
  for (const Entry& entry : entries) ++votes[entry.result->origin.identities[0]];
  const Entry& usual = *std::ranges::max_element(entries, {}, [&](const Entry& entry) {
    const std::string& identity = entry.result->origin.identities[0];
    return identity.empty() ? 0 : votes[identity];
  });
  std::vector<Group> groups;
  for (const Entry& entry : entries) {
    check_reference(entry, usual);
    const auto group =
        std::ranges::find_if(groups, [&](const Group& known) { return is_same_run(entry, known[0]); });
    if (group == groups.end()) {
      groups.push_back({entry});
      continue;
    }
    for (const Entry& other : *group) {
      if (entry.shard && entry.shard->index != other.shard->index) continue;
      throw Failure(entry.source + ": " +
                    (entry.shard ? "shard " + entry.shard->text() : "the result of " + entry.result->path) +
                    " is doubled: " +
                    (other.source == entry.source ? "it is given twice" : other.source + " is the same"));
    }
    group->push_back(entry);
  }
  check_complete(groups);
  for (Group& group : groups) {
    std::ranges::sort(group, {}, [](const Entry& entry) { return entry.shard.value_or(Shard()).index; });
    GstClockTime reached = 0;
    for (const Entry& entry : group) {
      if (!entry.shard) continue;
      const Part& part = *entry.result->part;
      const bool last = &entry == &group.back();
      if (part.from != std::exchange(reached, part.until) || part.until < part.from ||
          last != (part.until == GST_CLOCK_TIME_NONE))
        throw Failure(entry.source +
                      ": its stretch does not meet the others'; it was made from other files or settings");
    }
  }
  return groups;
}

}  // namespace

std::vector<Group> form_groups(const std::vector<Entry>& entries) {
  std::map<std::string, std::vector<Entry>> titles;
  for (const Entry& entry : entries) titles[entry.result->title].push_back(entry);
  std::vector<Group> groups;
  for (const auto& [title, own] : titles) std::ranges::move(groups_of_title(own), std::back_inserter(groups));
  return groups;
}

std::vector<std::string> incomparable(const std::vector<Group>& groups) {
  std::vector<std::string> lines;
  const Entry& first = groups[0][0];
  for (const Group& group : groups) {
    const Origin& own = group[0].result->origin;
    const Origin& theirs = first.result->origin;
    if (own.version.empty() || theirs.version.empty()) continue;
    for (const char* flag :
         {"start", "duration", "reference-stream", "vmaf-model", "analysis-size", "scaler", "reference-crop",
          "reference-colorimetry", "sdr-transfer", "intensity-target", "display"}) {
      if (setting(own, flag) == setting(theirs, flag)) continue;
      add_once(lines, group[0].source + ": it was made with " + setting(own, flag) + ", and " + first.source +
                          " with " + setting(theirs, flag) + ", so their scores may not be comparable.");
    }
    if (const std::string changed = edited(own, theirs); !changed.empty()) {
      add_once(lines, group[0].source + ": the file of " + changed + " differs from that of " + first.source +
                          ", so their scores may not be comparable.");
    }
  }
  return lines;
}

}  // namespace tool
