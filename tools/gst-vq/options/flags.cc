#include "tools/gst-vq/options/flags.h"

#include <unistd.h>

#include "tools/gst-vq/verbose.h"

namespace tool {

Flags::Flags(std::string command, const char* files, const char* summary)
    : command_(std::move(command)), files_(files), summary_(summary) {
  add("series", "NAME", "Label the files that follow, for rate-quality curves and BD-rates against the first",
      last_series_);
  entries_.push_back(verbose_option());
}

void Flags::add(const char* name, const char* form, const std::string& help, std::string& target, bool list) {
  Flag& flag = flags_.emplace_back(Flag{help, &target, list});
  entries_.push_back({name, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, static_cast<gpointer>(&flag.values),
                      flag.help.c_str(), form});
}

void Flags::add_switch(const char* name, const char* help, gboolean& target) {
  entries_.push_back({name, 0, 0, G_OPTION_ARG_NONE, &target, help, nullptr});
}

std::vector<Flags::File> Flags::parse(char** arguments) {
  g_autoptr(GOptionContext) context = g_option_context_new(files_);
  g_option_context_set_summary(context, summary_);
  entries_.emplace_back();
  g_option_context_add_main_entries(context, entries_.data(), nullptr);
  std::vector<File> files;
  g_auto(GStrv) copy = without_files(arguments, files);
  g_autoptr(GError) error = nullptr;
  if (!g_option_context_parse_strv(context, &copy, &error))
    throw Failure(error->message + ("; see gst-vq " + command_ + " --help"));
  for (const Flag& flag : flags_) {
    g_auto(GStrv) values = flag.values;
    for (gchar** value = values; value != nullptr && *value != nullptr; ++value) {
      *flag.target = flag.list ? *flag.target + *value + ',' : *value;
      if (flag.target != &last_series_) continue;
      if (last_series_.empty()) throw Failure("--series needs a name");
      if (std::ranges::count(files, last_series_, &File::series) == 0)
        throw Failure("--series " + last_series_ + " labels the files that follow it, and none does");
    }
  }
  return files;
}

// GLib would take a file whose name begins with a dash for a flag, and forgets where the files stood.
GStrv Flags::without_files(char** arguments, std::vector<File>& files) const {
  g_autoptr(GStrvBuilder) flags = g_strv_builder_new();
  g_strv_builder_add(flags, *arguments);
  bool only_files = false;
  std::string series;
  while (*++arguments != nullptr) {
    const std::string word = *arguments;
    const size_t equals = word.find('=');
    const std::string name = word.substr(0, equals);
    const bool ours = std::ranges::any_of(entries_, [&](const GOptionEntry& entry) {
      return entry.long_name != nullptr && entry.arg_description != nullptr &&
             name == std::string("--") + entry.long_name;
    });
    if (!only_files && word == "--") {
      only_files = true;
    } else if (only_files || word == "-" || !word.starts_with('-') ||
               (!ours && access(word.c_str(), F_OK) == 0)) {
      files.push_back({word, series});
    } else {
      g_strv_builder_add(flags, word.c_str());
      if (ours && equals == std::string::npos && arguments[1] != nullptr)
        g_strv_builder_add(flags, *++arguments);
      if (name == "--series") series = equals == std::string::npos ? *arguments : word.substr(equals + 1);
    }
  }
  return g_strv_builder_end(flags);
}

}  // namespace tool
