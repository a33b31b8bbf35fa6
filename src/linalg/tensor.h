#pragma once

#include <spdnn/common/random.h>

#include <ATen/ATen.h>

#include <map>
#include <string>

namespace spdnn {

using Tensor = at::Tensor;
/// Named tensors: the stored form of everything fitted.
using TensorMap = std::map<std::string, Tensor>;

/// (X + Xᵀ) / 2
Tensor symmetrize(const Tensor& x);
/// The identity of the size, dtype and device of `x`'s matrices, without batch dimensions.
Tensor identity_like(const Tensor& x);
/// tr(X) of each matrix.
Tensor traces(const Tensor& x);
/// tr(X) / n of each matrix, shaped to broadcast against `x`.
Tensor mean_eigenvalue(const Tensor& x);
/// √x, with gradient 0 at x = 0 instead of infinity, so that a distance is differentiable there.
Tensor safe_sqrt(const Tensor& x);
/// The upper triangle by rows, off-diagonal entries times √2, so that its norm is ‖X‖_F.
Tensor vectorize(const Tensor& x);
/// The inverse of `vectorize`.
Tensor unvectorize(const Tensor& vectors);

/// The machine epsilon of float32 or float64.
double epsilon(at::ScalarType dtype);
/// Throws `InputError`, naming `function`, unless `x` holds float32 or float64 square matrices.
void check_matrices(const Tensor& x, const char* function);

Tensor index_tensor(const Indices& indices, at::Device device = at::kCPU);
Indices to_indices(const Tensor& tensor);
std::vector<double> to_doubles(const Tensor& tensor);
/// `x[indices]` along the first dimension. An undefined `x` stays so.
Tensor take_rows(const Tensor& x, const Indices& indices);
/// Standard normal float64 values on the CPU.
Tensor random_normal(at::IntArrayRef shape, Random& random);

/// Copies `entries` into `whole` under "`prefix`/".
void merge(TensorMap& whole, const std::string& prefix, const TensorMap& entries);
/// The entries of `whole` under "`prefix`/", without the prefix.
TensorMap subtree(const TensorMap& whole, const std::string& prefix);
/// Throws `InputError` if there is no such entry.
const Tensor& entry(const TensorMap& tensors, const std::string& name);

}  // namespace spdnn
