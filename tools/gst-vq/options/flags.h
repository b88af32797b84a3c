// A command line of flags with values, and of files.
#pragma once

#include <deque>

#include "tools/gst-vq/support.h"

namespace tool {

class Flags {
 public:
  struct File {
    std::string name;
    std::string series;  // the last --series before it
  };

  // For --help.
  Flags(std::string command, const char* files, const char* summary);

  // Given more than once, the values of a list are joined; otherwise the last one counts.
  void add(const char* name, const char* form, const std::string& help, std::string& target,
           bool list = false);
  // One that takes no value.
  void add_switch(const char* name, const char* help, gboolean& target);
  // Throws Failure.
  std::vector<File> parse(char** arguments);

 private:
  struct Flag {
    std::string help;
    std::string* target;
    bool list;
    gchar** values = nullptr;
  };
  GStrv without_files(char** arguments, std::vector<File>& files) const;

  std::string command_;
  const char* files_;
  const char* summary_;
  std::string last_series_;
  std::deque<Flag> flags_;
  std::vector<GOptionEntry> entries_;
};

}  // namespace tool
