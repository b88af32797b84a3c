// The vq_scorer functions.
#include <utility>

#include "lib/api/frame.h"
#include "lib/api/message.h"
#include "lib/api/settings.h"
#include "lib/api/status.h"
#include "lib/config/properties.h"
#include "lib/engine/still_scorer.h"
#include "lib/media/pair_checks.h"
#include "lib/schedule/forks.h"

struct vq_scorer {
 public:
  vq_scorer(const std::shared_ptr<const vq::Config>& config, unsigned flags)
      : scorer_(config, (flags & VQ_CALLER_THREAD) != 0 ? vq::Threads::caller : vq::Threads::shared),
        idle_settings_(vq::idle_settings(*config)),
        on_device_(config->backend == vq::Backend::vulkan),
        map_((flags & VQ_MAPS) != 0 ? std::make_shared<vq::MapLayers>() : nullptr) {}

  // A device's threads, or the thread that was inside, are not there in a child.
  bool lost_in_fork() const { return (on_device_ || busy_) && forks_ != vq::fork_count(); }
  const vq_message* finding(size_t index) const {
    return index < findings_.size() ? &findings_[index] : nullptr;
  }

  const vq_message& score(const vq_frame* reference, const vq_frame* distorted, bool same_reference) {
    using namespace vq;
    if (lost_in_fork()) throw api::invalid("This scorer was in use before fork(). Make a new one.");
    findings_.clear();
    const auto video_of = [](const api::FramePlanes& own) {
      return own.readable_in_place() ? own.in_place(nullptr) : own.copy();
    };
    if (!same_reference) memo_.forget();
    const api::FramePlanes planes(reference, kReference);
    // A caller who has broken that promise most likely still gets the right score.
    if (const uint64_t check = same_reference ? planes.spot_check() : 0;
        std::exchange(memo_check_, check) != check)
      memo_.forget();
    const std::array videos = {video_of(planes), video_of({distorted, kDistorted})};
    forks_ = fork_count();
    busy_ = true;
    const std::unique_ptr<bool, void (*)(bool*)> leave(&busy_, [](bool* busy) { *busy = false; });
    const Outcome outcome =
        scorer_.score(videos[kReference], videos[kDistorted], map_.get(), same_reference ? &memo_ : nullptr);

    for (const std::string& text : idle_settings_) findings_.push_back({finding_record(idle_setting(text))});
    for (const Notice& notice : outcome.notices) {
      if (notice.fatal) throw api::Refusal(notice.is_shortage ? VQ_NO_MEMORY : VQ_FAILED, notice.text);
      // A video goes on without that score, but of one pair the caller expects all.
      if (notice.code == Code::too_small) throw api::Refusal(VQ_FAILED, too_small_text(outcome.measurement));
      if (!notice.text.empty()) findings_.push_back({finding_record(notice)});
    }
    scores_.record.entries.clear();
    add_scores(outcome.measurement.scores, scores_.record);
    scores_.set_map(map_);
    return scores_;
  }

 private:
  vq::StillScorer scorer_;
  const std::vector<std::string> idle_settings_;
  const bool on_device_;
  const std::shared_ptr<vq::MapLayers> map_;
  vq::ReferenceMemo memo_;
  uint64_t memo_check_ = 0;
  uint64_t forks_ = vq::fork_count();
  bool busy_ = false;
  vq_message scores_;
  std::vector<vq_message> findings_;
};

vq_status vq_scorer_new(const vq_settings* settings, unsigned flags, vq_scorer** scorer) {
  using namespace vq::api;
  return guarded([&] {
    vq_scorer*& made = output(scorer, "scorer");
    made = new vq_scorer(config_for(settings, flags), flags);
  });
}

void vq_scorer_free(vq_scorer* scorer) {
  if (scorer != nullptr && !scorer->lost_in_fork()) delete scorer;
}

vq_status vq_scorer_score(vq_scorer* scorer, const vq_frame* reference, const vq_frame* distorted,
                          const vq_message** scores) {
  using namespace vq::api;
  return guarded([&] {
    const vq_message*& result = output(scores, "scores");
    result = &given(scorer, "scorer").score(reference, distorted, false);
  });
}

vq_status vq_scorer_score_another(vq_scorer* scorer, const vq_frame* reference, const vq_frame* distorted,
                                  const vq_message** scores) {
  using namespace vq::api;
  return guarded([&] {
    const vq_message*& result = output(scores, "scores");
    result = &given(scorer, "scorer").score(reference, distorted, true);
  });
}

const vq_message* vq_scorer_finding(const vq_scorer* scorer, size_t index) {
  return scorer != nullptr ? scorer->finding(index) : nullptr;
}
