// The log on standard error that -v asks for.
#pragma once

#include <glib.h>

#include "lib/log/log.h"

namespace tool {

// -v logs the steps and the changes, and -vv each frame too. It is to be parsed before any thread starts.
GOptionEntry verbose_option();
bool is_verbose();
// The last level that is logged, if it is.
vq::LogLevel verbose_level();
// Its lines name `subject`, such as a file, unless that is empty.
vq::Log log_about(const std::string& subject);

}  // namespace tool
