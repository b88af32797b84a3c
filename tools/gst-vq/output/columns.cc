#include "tools/gst-vq/output/columns.h"

#include <glib.h>

#include <algorithm>

namespace tool {
namespace {

size_t width_of(const std::string& text) {
  size_t width = 0;
  for (const char* at = text.c_str(); *at != 0; at = g_utf8_next_char(at)) {
    width += g_unichar_iszerowidth(g_utf8_get_char(at)) ? 0 : g_unichar_iswide(g_utf8_get_char(at)) ? 2 : 1;
  }
  return width;
}

}  // namespace

void write_columns(std::ostream& out, std::vector<Row> rows) {
  std::vector<size_t> widths(rows[0].size());
  std::vector<bool> is_text;
  for (size_t i = 0; i < widths.size(); ++i) {
    std::string& heading = rows[0][i];
    is_text.push_back(heading.starts_with('<'));
    heading.erase(0, is_text.back() ? 1 : 0);
    for (size_t n = 1; n < rows.size(); ++n)
      widths[i] = std::max(widths[i], i < rows[n].size() ? width_of(rows[n][i]) : 0);
    if (widths[i] > 0) widths[i] = std::max(widths[i], width_of(heading));
  }
  for (const Row& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      if (widths[i] == 0) continue;
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line += (is_text[i] ? row[i] + padding : padding + row[i]) + "  ";
    }
    out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
  }
}

}  // namespace tool
