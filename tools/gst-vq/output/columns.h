// Text in aligned columns, for a terminal.
#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace tool {

using Row = std::vector<std::string>;

// The first row has the headings. One that begins with "<" is of text, and its column is aligned on the left.
// A column that has nothing under its heading is left out.
void write_columns(std::ostream& out, std::vector<Row> rows);

}  // namespace tool
