// The launch line's vqcompare and vqprobe elements, through all its runs.
#pragma once

#include "tools/monitor/service.h"

namespace tool {

// In each later run the elements take the places and labels of the first's, whatever GStreamer names them.
class Roster {
 public:
  Roster(Service& service, MonitorOptions options) : service_(service), options_(std::move(options)) {}

  void adopt(GstElement* pipeline);
  // The run is over, and its elements have stopped.
  void retire();
  bool empty() const { return places_.empty(); }
  // As label_of(), but the same in every run.
  std::string label(GstObject* element) const;
  void set_playing(bool playing);

 private:
  struct Place {
    std::string label;
    GstElement* element = nullptr;  // while it runs
    int logs = 1;                   // that have been begun
  };

  Service& service_;
  MonitorOptions options_;
  std::vector<Place> places_;
};

}  // namespace tool
