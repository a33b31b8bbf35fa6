#pragma once

#include <spdnn/linalg/tensor.h>

/// LibTorch spends microseconds on every call, which for a small matrix is more than the
/// arithmetic. These give the results of its operations directly, and leave all other tensors to
/// it.
namespace spdnn::internal {

/// Uninitialised, with the dtype of `x`, which is on a CPU.
Tensor empty_on_cpu(at::IntArrayRef shape, const Tensor& x);

/// `factor` · x
Tensor scaled(const Tensor& x, double factor);
/// a + `factor` · b
Tensor added(const Tensor& a, const Tensor& b, double factor = 1);
/// `to.add_(b, factor)`
void add_to(const Tensor& to, const Tensor& b, double factor);
/// `to.copy_(from)`
void assign(const Tensor& to, const Tensor& from);

/// `x.mT()`, but perhaps a copy.
Tensor transposed(const Tensor& x);
/// `a.matmul(b)`
Tensor product(const Tensor& a, const Tensor& b);
/// `factor` · `a.matmul(b)`
Tensor product(const Tensor& a, const Tensor& b, double factor);
/// XᵀX, exactly symmetric.
Tensor gram_matrix(const Tensor& x);
/// The lower triangles, with their diagonals halved.
Tensor lower_half(const Tensor& x);

/// `factor` · `x.sum(0)`
Tensor scaled_sum(const Tensor& x, double factor);
/// `x.mean(0)`
Tensor batch_mean(const Tensor& x);
/// `x.index_select(0, rows)`, which would start its threads anew for every large row.
Tensor selected_rows(const Tensor& x, const Indices& rows);
/// `at::stack(parts)`
Tensor stacked(at::TensorList parts);

}  // namespace spdnn::internal
