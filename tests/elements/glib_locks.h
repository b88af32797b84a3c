// A GMutex is a bare futex, so the thread sanitizer does not see what it orders.
#pragma once

namespace vq::test {

// From now on it does. That is for a test which hands elements over to running threads through GStreamer's
// locks. The others do without, since every lock that is seen can hide a race by chance.
void show_glib_locks_to_the_sanitizer();

}  // namespace vq::test
