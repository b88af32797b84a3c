#include <clocale>
#include <iostream>

#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/shortage.h"
#include "tools/gst-vq/support.h"

namespace {

int run(int count, char** arguments) try {
  // Only the character set, so that numbers keep their points and GStreamer's messages match ours.
  std::setlocale(LC_CTYPE, "");
  const std::string command = count > 1 ? arguments[1] : "";
  if (command == "compare" || command == "merge" || command == "monitor") {
    tool::guard_against_shortage();
    g_set_prgname(("gst-vq " + command).c_str());
    if (command != "compare") tool::start_gstreamer();
    return (command == "compare" ? tool::compare
            : command == "merge" ? tool::merge
                                 : tool::monitor)(arguments + 1);
  }
  if (command == "--version") {
    std::cout << "gst-vq " VQ_VERSION "\n";
    return 0;
  }
  const bool asked = command == "--help" || command == "-h";
  (asked ? std::cout : std::cerr)
      << "Usage:\n"
         "  gst-vq compare REFERENCE DISTORTED... [OPTION...]   score files against their source\n"
         "  gst-vq merge RESULT.json... [OPTION...]             join shards, or runs on one reference\n"
         "  gst-vq monitor [OPTION...] PIPELINE...              serve a pipeline's scores over HTTP\n"
         "Each command has its own --help, and gst-vq --version prints the version.\n";
  return asked ? 0 : 2;
} catch (const std::exception& error) {
  std::cerr << "gst-vq: " << tool::printable(tool::cause_of(error)) << '\n';
  return 2;
}

}  // namespace

int main(int count, char** arguments) {
  const int status = run(count, arguments);
  // After an interrupt or a failure, threads may still be scoring, or waiting for input.
  if (status != 2 && !tool::interrupted()) return status;
  std::cout.flush();
  std::_Exit(status);
}
