// What a comparison needs from whoever runs it: an element, the program or the C interface.
#pragma once

#include "lib/schedule/lead_limit.h"
#include "lib/score/score_queue.h"

namespace vq {

enum class Severity { info, warning, error };

// Gets the results. It is called on any of the comparison's threads, with no lock held. Those on frames come
// in order, and one at a time.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void on_result(const Record& result) = 0;
  virtual void on_finding(const Notice& finding) = 0;
  // For what the user should hear of at once, as a rule right after its finding. An error ends the
  // comparison.
  virtual void on_alert(const Notice& notice, Severity severity) = 0;
};

// The defaults suit a host that shows no pictures and has no pipeline around it. Unless it says otherwise, a
// function is called under the comparison's locks, and must neither block nor call the comparison.
class Host : public Observer {
 public:
  // Whether the pairs that are now being decided are to be shown, and so need their pictures and error maps.
  virtual bool wants_pictures() const { return false; }
  // Whether that goes for a frame's further pairs too, of which timeline=reference makes some. A video has no
  // place for them.
  virtual bool shows_every_pair() const { return false; }
  // Such a frame, after its results.
  virtual void show(const std::shared_ptr<Job>& /*job*/) {}
  // Whether it wants to hold on to the latest frame's pictures, to draw them later.
  virtual bool keeps_pictures(const Config& /*config*/) const { return false; }
  // With no lock held: each frame, before its results. The job has its pictures if they were wanted.
  virtual void keep(const std::shared_ptr<const Job>& /*job*/) {}
  // Likewise, before the message of an alarm that is raised. It must not block if `live`.
  virtual void on_raising(const Record& /*alarm*/, bool /*live*/) {}
  // Likewise, before the final summary. It may wait a moment even if `live`.
  virtual void on_ending(bool /*live*/) {}
  // After each frame's results, with no lock held. While it blocks, the comparison is held up.
  virtual void on_delivered() {}

  // Whether what follows the comparison has room for one more distorted frame. `undelivered` frames are on
  // their way there, and `frames_in_memory` fit in max-memory. After a change, call Admission::wake().
  virtual LeadLimit::Verdict judge_downstream(size_t /*undelivered*/, size_t /*frames_in_memory*/) const {
    return LeadLimit::Verdict::go;
  }
  // Whether both sides are silent by right.
  virtual bool paused() const { return false; }
  // How long it is, on the clock that a live side runs by, until a running time.
  virtual Nanos time_until(Nanos /*running_time*/) const { return 0; }
  // If it watches for that, it hears when nothing has come for a second and all that could be is delivered.
  virtual bool watches_for_stalls() const { return false; }
  virtual void on_stall() {}
};

}  // namespace vq
