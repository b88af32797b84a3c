// Each takes the arguments from its own name on, returns the exit status, and throws Failure.
#pragma once

namespace tool {

int compare(char** arguments);
int merge(char** arguments);
int monitor(char** arguments);

}  // namespace tool
