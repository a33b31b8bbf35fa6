#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace spdnn {

/// b₀, b₁, b₂, a₁, a₂ of (b₀ + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²).
using Section = std::array<double, 5>;

/// The −3 dB edges in Hz. A `low` of 0 makes a low-pass, and a `high` of 0 a high-pass.
struct Band {
  double low = 0;
  double high = 0;
  bool stop = false;
};

/// A digital Butterworth filter by the bilinear transform. As in SciPy, a band filter has twice
/// `order` poles. Throws `InputError` unless the edges lie below half of `sfreq`.
std::vector<Section> butterworth(int64_t order, Band band, double sfreq);

}  // namespace spdnn
