#pragma once

#include <cstdint>
#include <vector>

namespace spdnn::internal {

struct Ratio {
  int64_t up;
  int64_t down;
};

/// The simplest fraction within one part in a million, which is a sample in over an hour of EEG.
Ratio simplest_ratio(double factor);
/// A Kaiser-windowed sinc of ten zero crossings a side, at the upsampled rate.
std::vector<double> interpolation_taps(Ratio ratio);

}  // namespace spdnn::internal
