// test-elements FILE runs the tests of FILE_test.cc.
#include "tests/elements/suite.h"

#include <cstring>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

// What the libraries allocate as they start up, and keep, cannot be told from a leak by its stack.
__attribute__((section(".preinit_array"), used)) static void (*const kIgnoreStartUp)() = __lsan_disable;
#endif

namespace vq::test {
namespace {

struct Entry {
  const char* file;
  const char* name;
  void (*body)();
  int round;
};

std::vector<Entry>& entries() {
  static std::vector<Entry> all;
  return all;
}

int current_round = 0;

void run_entry(int index) {
  const Entry& entry = entries()[index];
  current_round = entry.round;
  tcase_fn_start(entry.name, entry.file, 0);
  try {
    entry.body();
  } catch (const std::exception& error) {
    check(false, error.what(), entry.file, 0);
  }
}

}  // namespace

bool register_test(const char* file, const char* name, void (*body)(), int loops) {
  for (int round = 0; round < loops; ++round) entries().push_back({file, name, body, round});
  return true;
}

int round_number() { return current_round; }

void check(bool passed, const std::string& what, const char* file, int line) {
  if (!passed)
    _ck_assert_failed(file, line, "", "%s (round %d)", what.substr(0, 900).c_str(), current_round, nullptr);
}

void check_near(double actual, double expected, double tolerance, const char* what, const char* file,
                int line) {
  if (std::abs(actual - expected) <= tolerance) return;
  check(false, what + (" is " + std::to_string(actual)) + ", not " + std::to_string(expected), file, line);
}

}  // namespace vq::test

int main(int count, char** arguments) {
  using vq::test::entries;
  gst_check_init(&count, &arguments);
#ifdef __SANITIZE_ADDRESS__
  __lsan_enable();
#endif
  if (count != 2) return 2;
  Suite* suite = suite_create(arguments[1]);
  TCase* tests = tcase_create("elements");
  suite_add_tcase(suite, tests);
  tcase_set_timeout(tests, 600);
  bool found = false;
  for (int i = 0; i < std::ssize(entries()); ++i) {
    if (std::strstr(entries()[i].file, (std::string("/") + arguments[1] + "_test.cc").c_str()) == nullptr)
      continue;
    found = true;
    if (_gst_check_run_test_func(entries()[i].name))
      _tcase_add_test(tests, vq::test::run_entry, entries()[i].name, 0, 0, i, i + 1);
  }
  return found ? gst_check_run_suite(suite, arguments[1], __FILE__) : 2;
}
