#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/common/signature.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

/// Mixup (Zhang et al. 2018) along geodesics: each trial moves towards another of its batch by the
/// share min(λ, 1 − λ), with λ from Beta(α, α). Signals are mixed linearly.
struct Mixup {
  double alpha = 0;  ///< 0 turns it off.
  std::string metric = kDefaultMetric;

  struct Result {
    Tensor x;
    Indices partners;
    Tensor shares;
  };

  void bind(Fields& fields);
  /// Partners come from the same domain, if `domains` is not empty.
  Result operator()(const Tensor& x, Space space, const Indices& domains, Random& random) const;
};

}  // namespace spdnn
