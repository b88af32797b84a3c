#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/compare/publish.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/compare/shard.h"

namespace tool {

int compare(char** arguments) {
  const Options options = parse_options(arguments);
  const Gate gate(options);
  if (!options.heatmap.empty() || !options.report.empty() || !options.reference.reading.raw_size.empty())
    start_gstreamer();
  end_if_blocked_after_interrupt();
  catch_interrupts();
  return publish(options, gate, options.shard ? run_shard(options) : run_comparison(options));
}

}  // namespace tool
