// Every metric as its definition reads: whole planes, double precision, no shortcuts.
#pragma once

#include <map>
#include <string>

#include "kernels/scores/table.h"
#include "tests/support/pictures.h"

namespace vq::test {

struct Answer {
  std::map<std::string, double> scores;
  Planes layers;  // of the map, before they are weighted and summed
};
Answer plain_answer(Metric metric, const TestPicture& a, const TestPicture& b);

enum class Edge { zero, mirror, rescale };
std::vector<double> gaussian(double sigma, int radius);
// `taps` run from the centre outwards.
Plain filtered(const Plain& plane, const std::vector<double>& taps, Edge edge);
Planes halved(const Planes& planes);
Planes linear_light(const TestPicture& picture);

Answer plain_ssimulacra2(Planes a, Planes b);
Answer plain_butteraugli(const Planes& a, const Planes& b, double nits);

// Butteraugli's stages.
Planes opsin(const Planes& light, const Planes& surroundings, double nits);
double line_input(int index, double a, double b);
Plain line_energy(const Plain& input, bool dense);
double activity(double x, double y);
Plain eroded(const Plain& masking);
double masked_distance(double low_error, double detail_error, double masking);

}  // namespace vq::test
