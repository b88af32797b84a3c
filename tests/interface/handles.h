// The C interface's handles with owners, and a clip to feed it.
#pragma once

#include <gtest/gtest.h>

#include <map>
#include <thread>

#include "lib/vq.h"
#include "tests/support/pictures.h"

namespace vq::test {

template <class T>
using Handle = std::unique_ptr<T, void (*)(T*)>;
using Texts = std::map<std::string, std::string>;

inline Handle<vq_settings> settings_of(const Texts& properties) {
  vq_settings* settings = nullptr;
  EXPECT_EQ(vq_settings_new(&settings), VQ_OK);
  for (const auto& [name, value] : properties)
    EXPECT_EQ(vq_settings_set(settings, name.c_str(), value.c_str()), VQ_OK) << vq_last_error();
  return {settings, vq_settings_free};
}

inline Handle<vq_format> format_named(const char* name, Size size) {
  vq_format* format = nullptr;
  EXPECT_EQ(vq_format_new(name, size.width, size.height, &format), VQ_OK) << vq_last_error();
  return {format, vq_format_free};
}

inline Handle<vq_comparison> comparison_of(const Texts& properties, unsigned flags = 0) {
  vq_comparison* comparison = nullptr;
  EXPECT_EQ(vq_comparison_new(settings_of(properties).get(), flags, &comparison), VQ_OK) << vq_last_error();
  return {comparison, vq_comparison_free};
}

inline Handle<vq_scorer> scorer_of(const Texts& properties, unsigned flags = 0) {
  vq_scorer* scorer = nullptr;
  EXPECT_EQ(vq_scorer_new(settings_of(properties).get(), flags, &scorer), VQ_OK) << vq_last_error();
  return {scorer, vq_scorer_free};
}

inline testing::AssertionResult error_says(std::string_view words) {
  if (std::string_view(vq_last_error()).find(words) != std::string_view::npos)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << "the error is: " << vq_last_error();
}

// A shaky pan over a photograph, in grey. It counts the frames that are lent and not yet released.
class Clip {
 public:
  static constexpr Size kSize = {96, 64};

  explicit Clip(double noise) {
    const Plain luma = noisy(photograph({kWidth, 2 * kSize.height}), noise)[1];
    for (const double value : luma.values)
      samples.push_back(static_cast<uint8_t>(std::clamp(value, 0.0, 255.0)));
  }

  vq_frame frame(int number) {
    ++lent;
    return {.format = format.get(),
            .planes = {{&samples[number * number % 23 * kWidth + 5 * number], kWidth}},
            .release =
                [](void* owner) {
                  EXPECT_EQ(static_cast<Clip*>(owner)->thread_, std::this_thread::get_id());
                  --static_cast<Clip*>(owner)->lent;
                },
            .owner = this};
  }

  Handle<vq_format> format = format_named("gray", kSize);
  std::vector<uint8_t> samples;
  int lent = 0;

 private:
  static constexpr int kWidth = 700;
  std::thread::id thread_ = std::this_thread::get_id();
};

// The distorted frame is added only if the reference frame is taken.
inline vq_status add_pair(vq_comparison* comparison, Clip& reference, int number, Clip& distorted,
                          int shown) {
  const vq_frame first = reference.frame(number);
  if (const vq_status status = vq_comparison_add_reference(comparison, &first); status != VQ_OK)
    return status;
  const vq_frame second = distorted.frame(shown);
  return vq_comparison_add_distorted(comparison, &second);
}

// One field of all the messages with this name that wait.
inline std::vector<double> read_column(vq_comparison* comparison, std::string_view name, const char* field) {
  std::vector<double> column;
  while (const vq_message* message = vq_comparison_next(comparison)) {
    if (vq_message_name(message) == name) column.push_back(vq_message_number(message, field));
  }
  return column;
}

}  // namespace vq::test
