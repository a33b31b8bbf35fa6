#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// X = V diag(λ) Vᵀ, with λ ascending and the eigenvectors in the columns of V.
struct Eigendecomposition {
  Tensor values;
  Tensor vectors;
};

/// Decomposes (X + Xᵀ)/2 for any leading batch dimensions, without a gradient. A matrix that is not
/// finite gives NaN and leaves the others alone.
///
///     auto [values, vectors] = decompose(covariances);
///     Tensor inverse = compose(vectors, values.reciprocal());
Eigendecomposition decompose(const Tensor& x);

/// The same, differentiable. The eigenvectors of a repeated eigenvalue have no gradient, and give
/// NaN; the eigen-functions have no such limit.
Eigendecomposition eigh(const Tensor& x);

/// V diag(λ) Vᵀ, exactly symmetric, without a gradient.
Tensor compose(const Tensor& vectors, const Tensor& values);

/// The ascending eigenvalues, differentiable. Eigenvectors are computed only for a gradient. A
/// second derivative is refused where eigenvalues repeat.
Tensor eigenvalues(const Tensor& x);

/// Whether a Cholesky test proves every eigenvalue of every matrix above `floor`. False where the
/// test would cost a device synchronisation or could not be exported.
bool provably_above(const Tensor& x, double floor);

/// How many matrices this thread has decomposed, for tests and profiles.
int64_t decomposition_count();

}  // namespace spdnn
