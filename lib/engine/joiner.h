// Reports the frames of several parts as one run would have.
#pragma once

#include "lib/engine/dispatcher.h"
#include "lib/report/pair_record.h"

namespace vq {

// Not thread-safe. The observer is called from inside its functions.
class Joiner {
 public:
  // Throws Error if the log file cannot be opened.
  Joiner(Config config, Observer& observer);

  // The next vq-pair, and the back end that scored it, if any. Throws Error if the fields are not a pair's.
  void add(const FieldReader& pair, std::string backend);
  void finish(bool reference_continues) { reporter_.finish(reference_continues, dispatcher_); }

 private:
  const Config config_;
  Dispatcher dispatcher_;
  Reporter reporter_;
};

}  // namespace vq
