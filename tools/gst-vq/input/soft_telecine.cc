#include "tools/gst-vq/input/soft_telecine.h"

#include <cmath>
#include <utility>

namespace tool {
namespace {

int fields_of(const AVFrame& frame) { return 2 + frame.repeat_pict; }

// What the frames beside one of so many fields have, or 0. Progressive video repeats whole frames.
int partner_of(int fields) {
  return fields == 2 || fields == 3 ? 5 - fields : fields == 4 || fields == 6 ? 10 - fields : 0;
}

}  // namespace

bool SoftTelecine::is_possible() const {
  constexpr double kLeastRate = 29;
  return is_known(coded_rate_) && av_q2d(coded_rate_) > kLeastRate;
}

void SoftTelecine::measure(int fields, int64_t apart) {
  const double even = (fields + partner_of(fields)) / 2.0;
  const double measured = static_cast<double>(apart) / field_time();
  uneven_ = std::abs(measured - fields) < std::abs(measured - even);
}

std::optional<AVRational> SoftTelecine::begin(const AVFrame& first, const AVFrame& second,
                                              std::optional<int64_t> apart) {
  if (partner_of(fields_of(first)) != fields_of(second)) return std::nullopt;
  opening_ = fields_of(first);
  if (apart) measure(opening_, *apart);
  return av_mul_q(coded_rate_, {4, opening_ + partner_of(opening_)});
}

std::optional<SoftTelecine::Correction> SoftTelecine::add(const AVFrame& frame, std::optional<int64_t> time) {
  const int fields = fields_of(frame);
  const int partner = partner_of(fields);
  const int before = std::exchange(fields_before_, fields);
  const std::optional<int64_t> then = std::exchange(time_before_, time);
  if (!is_possible() || partner == 0 || (before != 0 ? before != partner : opening_ == 0))
    return std::nullopt;
  if (opening_ == 0 && time && then) measure(before, *time - *then);
  // The frames that are like the stream's first one are in their places.
  const bool in_place = !uneven_ || (opening_ != 0 ? fields == opening_ : fields < partner);
  const double film = (fields + partner) * field_time() / 2;
  double shift = in_place ? 0 : (fields - partner) * field_time() / 2;
  // Muxers round the times to milliseconds or to whole frames, and guess the last one.
  if (time && opening_ != 0) shift -= std::remainder(static_cast<double>(*time) + shift, film);
  return {{std::llround(shift), std::llround(film)}};
}

}  // namespace tool
