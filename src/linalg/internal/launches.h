#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>

/// On a GPU, a small matrix costs its launches and not its arithmetic, and each eigendecomposition
/// makes the host wait. These do in one operator what would otherwise take several.
namespace spdnn::internal {

/// Whether `x` is computed as on a GPU. A recorded program keeps the plain formulas.
bool spares_launches(const Tensor& x);

/// The result of `make`, a CPU tensor that depends on `name` and `n` alone, on the device of
/// `like`. Real numbers get its dtype. It is uploaded once, so nobody may change it.
Tensor constant(std::string_view name, int64_t n, const Tensor& like,
                const std::function<Tensor()>& make);

/// `factor` · A B
Tensor scaled_product(const Tensor& a, const Tensor& b, double factor);
/// sym(A B)
Tensor symmetric_product(const Tensor& a, const Tensor& b);

}  // namespace spdnn::internal
