#pragma once

#include <spdnn/linalg/eigen_function.h>

namespace spdnn::internal {

/// Maps that take each trial alone from matrices to class scores: any congruences and
/// eigen-functions, then `vectorize`, then one affine map.
struct Chain {
  /// X → WᵀXW if `weight` is defined, and otherwise X → max(X, `floor`) or its logarithm.
  struct Link {
    Tensor weight;  ///< [bands ×] n × m
    double floor = kNoFloor;
    bool logarithm = false;
  };
  std::vector<Link> links;
  Tensor head_weight;  ///< classes × features
  Tensor head_bias;    ///< May be undefined.

  /// Whether the kernels are the fastest way through it for this batch.
  bool suits(const Tensor& x) const;
};

struct ChainResult {
  double loss;
  Tensor input_grad;  ///< Undefined unless the input requires one.
};

/// −Σ `targets` ∘ log softmax(chain(x)), for `targets` of trials × classes. It adds the gradients
/// to those of the chain's tensors that require one.
///
/// A thread takes a few trials all the way forward and back while they are in its cache, so the
/// threads meet once. Those groups are fixed, so the bits do not depend on the threads.
ChainResult cross_entropy_through(const Chain& chain, const Tensor& x,
                                  const std::vector<double>& targets);

}  // namespace spdnn::internal
