#pragma once

#include <spdnn/layers/layer.h>

/// What a tangent map and a bank of them share.
namespace spdnn::internal {

/// The length of a vectorised n × n matrix.
inline int64_t triangle_size(int64_t n) {
  return n * (n + 1) / 2;
}

/// A random [bands ×] rows × columns weight whose rows, or else whose columns, are orthonormal.
Tensor orthogonal_weight(int64_t bands, int64_t rows, int64_t columns);

/// A log X for each matrix, where `weight` is A.
Tensor mapped_logarithms(const Tensor& x, const Tensor& weight);
/// Each matrix over its Frobenius norm; one of zeros stays.
Tensor with_unit_norm(const Tensor& x);

/// Appends exp(A log X).
void lower_tangent_map(const Tensor& weight, int64_t size, bool normalize, Lowering& program);

void bind_unit_norm(Fields& fields, bool& normalize);

}  // namespace spdnn::internal
