// What the commands share, beside tools/common/.
#pragma once

#include "lib/report/record.h"
#include "tools/common/support.h"
#include "tools/gst-vq/interrupts.h"

namespace tool {

// On the main thread, before any other starts. Only pipelines, raw files, heatmaps and reports need it.
void start_gstreamer();
// Stops it before letting go. After an interrupt there is no time for that, and the program's end does it.
std::shared_ptr<GstElement> hold_pipeline(GstElement* pipeline);
// Throws Failure if an element is not installed. It adds what it makes to `bin`.
GstElement* add_chain(GstElement* bin, const std::string& description);

// Times that are not known become null.
Json to_json(const vq::Record& record);

}  // namespace tool
