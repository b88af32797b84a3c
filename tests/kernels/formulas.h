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
// R'G'B' from 0 to 1, and its light. That is the scene's for HLG, and in units of 255 cd/m2 for PQ.
std::array<double, 3> pixel_signal(const TestPicture& picture, int x, int y);
double display_curve(Transfer transfer, double v);
Planes linear_light(const TestPicture& picture);

Answer plain_ssimulacra2(Planes a, Planes b);
Answer plain_butteraugli(const Planes& a, const Planes& b, double nits);
// Of the last of these pairs, which follow each other at that many frames a second.
using Sequence = std::vector<std::array<TestPicture, 2>>;
Answer plain_cvvdp(std::span<const Sequence::value_type> pairs, bool is_image, double rate,
                   const VisionModel& vision, const Display& display);

// Butteraugli's stages.
Planes opsin(const Planes& light, const Planes& surroundings, double nits);
double line_input(int index, double a, double b);
Plain line_energy(const Plain& input, bool dense);
double activity(double x, double y);
Plain eroded(const Plain& masking);
double masked_distance(double low_error, double detail_error, double masking);

}  // namespace vq::test
