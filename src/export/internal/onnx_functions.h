#pragma once

#include <spdnn/export/internal/onnx_graph.h>

/// Functions of symmetric n × n matrices, on the last two of four axes. ONNX has no
/// eigendecomposition, so they iterate products. Each matrix is scaled by its own size, and one
/// that has no result gets NaN without harm to the others.
namespace spdnn::internal::onnx {

Term logarithm(const Term& x, int64_t n);
Term exponential(const Term& x, int64_t n);
/// λ → max(λ, `least`), which may differ between the matrices.
Term floored(const Term& x, const Term& least, int64_t n);
/// (X + Xᵀ) / 2
Term symmetrized(const Term& x);
/// As one column.
Term diagonal_of(const Term& x, int64_t n);
/// Of any four axes, as a double.
Term column_count(const Term& x);
/// tr(X) / n
Term mean_diagonal(const Term& x, int64_t n);

}  // namespace spdnn::internal::onnx
