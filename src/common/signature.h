#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace spdnn {

/// What the values of one trial are.
enum class Space : uint8_t {
  kRecording,  ///< [bands ×] channels × samples, continuous, with events
  kSignals,    ///< [bands ×] channels × samples
  kSpd,        ///< [bands ×] n × n, positive definite
  kMasked,     ///< The same, but the rows and columns of missing channels are NaN
  kSymmetric,  ///< [bands ×] n × n, such as a matrix logarithm
  kVector,
};

/// The space and shape of one trial between two stages of a pipeline. Each stage maps its input's
/// signature to its output's, so a pipeline is checked before any data goes through it.
struct Signature {
  Space space = Space::kSpd;
  std::vector<int64_t> shape;

  /// The matrix size, or the channels of signals.
  int64_t rows() const { return shape[shape.size() - 2]; }
  /// The product of the axes before the last two.
  int64_t bands() const;
  int64_t elements() const;
  /// The same bands of `size` × `size` SPD matrices.
  Signature with_matrix_size(int64_t size) const;

  /// "22 x 22 SPD matrices", "vectors of 171", ...
  std::string describe() const;
  /// Throws `InputError`, with the stage to add, unless the values lie in `needed`.
  /// SPD matrices count as symmetric.
  void expect(Space needed) const;

  bool operator==(const Signature&) const = default;
};

}  // namespace spdnn
