#pragma once

#include <spdnn/linalg/tensor.h>

/// Linear models of vectors (trials × features, float64). Both work in the span of the trials, so
/// their cost grows only linearly with the number of features.
namespace spdnn {

/// classes × features: Σ⁻¹ (class mean − overall mean). Σ pools the classes' covariances, each
/// shrunk by Ledoit and Wolf's rule on standardised features, as scikit-learn's LDA does.
/// `weights` is undefined for equal ones; only their ratios matter.
Tensor fisher_directions(const Tensor& vectors, const std::vector<Indices>& members,
                         const Tensor& weights);

/// Logits are `vectors` · `weight` + `bias`.
struct LinearModel {
  Tensor weight;
  Tensor bias;
};

/// Minimises c Σ wᵢ · cross-entropyᵢ + ½ ‖weight‖² by Newton's method with conjugate gradients.
/// Two classes share one weight vector, as in scikit-learn.
LinearModel logistic_regression(const Tensor& vectors, const Indices& labels,
                                const Tensor& trial_weights, double c);

}  // namespace spdnn
