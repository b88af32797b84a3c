// SIGINT and SIGTERM end a run early, with what has been scored.
#pragma once

namespace tool {

// From now on SIGINT and SIGTERM only set interrupted(), and another, a second later, ends the program at
// once.
void catch_interrupts();
bool interrupted();
// From now on, a program that sits idle for two seconds after an interrupt ends with status 2. It is then
// blocked, as on a pipe that nobody reads.
void end_if_blocked_after_interrupt();
// While one lives, being idle means waiting for a disk, and is no reason to end.
struct DiskWait {
  DiskWait();
  ~DiskWait();
  DiskWait(const DiskWait&) = delete;
  DiskWait& operator=(const DiskWait&) = delete;
};

}  // namespace tool
