#include <spdnn/common/error.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/tensor.h>

#include <ATen/EmptyTensor.h>
#include <ATen/functorch/TensorWrapper.h>

#include <numbers>

namespace spdnn {
namespace {

template <class T>
std::vector<T> to_vector(const Tensor& tensor) {
  if (const auto* wrapper = at::functorch::maybeGetTensorWrapper(tensor))
    return to_vector<T>(wrapper->value());
  if (!is_tracing() && !internal::is_readable(tensor) && !tensor.has_storage())
    throw Error("labels, domains and other indices cannot be mapped over by vmap");
  const internal::OutsideTransforms with_memory;
  const Tensor dense = tensor.detach().to(at::kCPU, c10::CppTypeToScalarType<T>()).contiguous();
  return {dense.const_data_ptr<T>(), dense.const_data_ptr<T>() + dense.numel()};
}

}  // namespace

Tensor identity_like(const Tensor& x) {
  // Built from `x`, so that an exported module follows its input's device.
  return x.new_ones({internal::extent(x, -1)}).diag_embed();
}

Tensor traces(const Tensor& x) {
  return x.diagonal(0, -2, -1).sum(-1);
}

Tensor mean_eigenvalue(const Tensor& x) {
  return x.diagonal(0, -2, -1).mean(-1, /*keepdim=*/true).unsqueeze(-1);
}

Tensor safe_sqrt(const Tensor& x) {
  const Tensor zero = x <= 0;
  return x.masked_fill(zero, 1).sqrt().masked_fill(zero, 0);
}

double epsilon(at::ScalarType dtype) {
  return dtype == at::kFloat ? std::numeric_limits<float>::epsilon()
                             : std::numeric_limits<double>::epsilon();
}

void check_matrices(const Tensor& x, const char* function) {
  if (x.dim() < 2 || x.sym_size(-1) != x.sym_size(-2)) {
    throw InputError(function, ": expected square matrices, got ", shape_text(x.sizes()));
  }
  require(x.scalar_type() == at::kDouble || x.scalar_type() == at::kFloat, function,
          ": expected float32 or float64, got ", x.scalar_type());
}

Tensor index_tensor(const Indices& indices, at::Device device) {
  const Tensor values = at::detail::empty_cpu({std::ssize(indices)}, at::kLong);
  std::ranges::copy(indices, values.data_ptr<int64_t>());
  const bool is_seen = !is_tracing() && !internal::is_readable(values);
  return (is_seen ? at::lift_fresh(values) : values).to(device, at::kLong, /*non_blocking=*/true);
}

Indices to_indices(const Tensor& tensor) {
  return to_vector<int64_t>(tensor);
}

std::vector<double> to_doubles(const Tensor& tensor) {
  return to_vector<double>(tensor);
}

Tensor take_rows(const Tensor& x, const Indices& indices) {
  return x.defined() ? internal::selected_rows(x, indices) : x;
}

Tensor random_normal(at::IntArrayRef shape, Random& random) {
  Tensor values = at::empty(shape, at::kDouble);
  std::generate_n(values.data_ptr<double>(), values.numel(), [&] { return random.normal(); });
  return values;
}

void merge(TensorMap& whole, const std::string& prefix, const TensorMap& entries) {
  for (const auto& [name, tensor] : entries) whole[text(prefix, "/", name)] = tensor;
}

TensorMap subtree(const TensorMap& whole, const std::string& prefix) {
  TensorMap entries;
  for (const auto& [name, tensor] : whole) {
    if (name.starts_with(prefix + "/")) entries[name.substr(prefix.size() + 1)] = tensor;
  }
  return entries;
}

const Tensor& entry(const TensorMap& tensors, const std::string& name) {
  const auto found = tensors.find(name);
  require(found != tensors.end(), "the stored value '", name, "' is missing");
  return found->second;
}

}  // namespace spdnn
