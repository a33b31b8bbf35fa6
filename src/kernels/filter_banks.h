#pragma once

#include <cstdint>

/// What the kernels take that go from filters to covariances, one trial per lane.
namespace spdnn::kernels {

/// Where the values of at most one trial per lane start.
template <class T>
struct Group {
  const T* const* data;
  int64_t count;
};

/// Filters in groups, each of which has inputs of its own. There is one group, or one input each.
struct LaggedSizes {
  int64_t groups, filters, inputs, taps;
  /// Whether several groups have the same filters. Only the sum of their gradients is then right.
  bool shared = false;

  int64_t rows() const { return groups * filters; }
  /// The values of one filter, and of its spectrum.
  int64_t window() const { return inputs * taps; }
  int64_t spectrum() const { return 2 * window(); }

  /// A trial's record is Q, as frequencies × channels × channels, and then groups × `ends` ×
  /// inputs: the last and the first taps − 1 samples, and the sum of the windows within those.
  int64_t products() const { return taps * groups * inputs * groups * inputs; }
  int64_t ends() const { return 3 * taps - 2; }
  int64_t record() const { return products() + groups * ends() * inputs; }
  /// The values per lane that a forward pass leaves for the backward one.
  int64_t kept() const { return record() + rows() * (taps + (groups == 1 ? spectrum() : 0)); }
};

template <class T>
struct LaggedFilters {
  LaggedSizes sizes;
  const T* taps;     ///< rows × taps × inputs
  const T* spectra;  ///< rows × inputs × (u, v) × frequencies
  T share;           ///< One over the outputs of a filter.
};

/// An even and an odd filter for each band, which all channels share.
template <class T>
struct MirroredFilters {
  int64_t channels, samples, bands, taps, stride;
  bool center;
  /// `half` × bands × (even, odd): the first taps. A middle one is halved, since it counts twice.
  const T* halves;

  int64_t half() const { return (taps + 1) / 2; }
  int64_t outputs() const { return (samples - taps) / stride + 1; }
  /// The values per lane that a forward pass leaves for the backward one.
  int64_t kept() const { return bands * channels * 2 * outputs(); }
};

}  // namespace spdnn::kernels
