#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <torch/csrc/autograd/custom_function.h>

namespace spdnn {
namespace {

using kernels::FunctionKind;
using kernels::ScalarFunction;

Tensor floored(const Tensor& values, ScalarFunction function) {
  return function.floor == kNoFloor ? values : values.clamp_min(function.floor);
}

/// The ATen form of kernels/simd/eigen_function.h, which gives the formulas.
Tensor divided_difference(ScalarFunction function, const Tensor& exponent, const Tensor& high,
                          const Tensor& low, const Tensor& f_high) {
  const Tensor gap = high - low;
  const Tensor equal = gap == 0;
  if (function.kind == FunctionKind::kIdentity) return at::ones_like(gap);
  if (function.kind == FunctionKind::kExp) {
    return f_high * (-(-gap).expm1() / gap).masked_fill(equal, 1);
  }
  const Tensor log_ratio = (gap / low).log1p();
  const Tensor denominator = at::where(equal, high, gap);
  if (function.kind == FunctionKind::kLog) return log_ratio.masked_fill(equal, 1) / denominator;
  const Tensor p = exponent.defined() ? exponent : gap.new_full({}, function.exponent);
  return f_high * (at::where(equal, p, -(-p * log_ratio).expm1()) / denominator);
}

/// Lᵢⱼ = (f(λᵢ) − f(λⱼ)) / (λᵢ − λⱼ)
Tensor loewner_matrix(const Tensor& values, const Tensor& mapped, ScalarFunction function,
                      const Tensor& exponent) {
  const Tensor row_is_higher = values.unsqueeze(-1) >= values.unsqueeze(-2);
  const Tensor high = at::maximum(values.unsqueeze(-1), values.unsqueeze(-2));
  const Tensor low = at::minimum(values.unsqueeze(-1), values.unsqueeze(-2));
  const Tensor f_high = at::where(row_is_higher, mapped.unsqueeze(-1), mapped.unsqueeze(-2));
  Tensor outer = divided_difference(function, exponent, floored(high, function),
                                    floored(low, function), f_high);
  if (function.floor == kNoFloor) return outer;
  const Tensor inner =
      ((high - function.floor) / (high - low)).masked_fill(low > function.floor, 1);
  return (outer * inner).masked_fill(high <= function.floor, 0);
}

struct EigenFunction : torch::autograd::Function<EigenFunction> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x,
                        const std::optional<Tensor>& exponent, ScalarFunction function) {
    const auto [values, vectors] = decompose(x);
    const Tensor mapped = internal::map_values(values, function, exponent.value_or(Tensor()));
    context->save_for_backward({values, vectors, mapped, exponent.value_or(Tensor())});
    context->saved_data["function"] =
        std::vector<double>{static_cast<double>(function.kind), function.exponent, function.floor};
    return compose(vectors, mapped);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    internal::refuse_second_derivative("an eigen-function");
    const auto saved = context->get_saved_variables();
    const Eigendecomposition eigen{saved[0], saved[1]};
    const Tensor& mapped = saved[2];
    const Tensor& exponent = saved[3];
    const auto stored = context->saved_data["function"].toDoubleList();
    const ScalarFunction function{static_cast<FunctionKind>(stored.get(0)), stored[1], stored[2]};

    torch::autograd::variable_list result(3);
    if (context->needs_input_grad(0)) {
      result[0] = internal::eigen_backward(eigen, mapped, grads[0], function, exponent);
    }
    if (exponent.defined() && context->needs_input_grad(1)) {
      // ∂Xᵖ/∂p = V diag(λᵖ log λ) Vᵀ
      result[1] = (grads[0] * compose(eigen.vectors, at::xlogy(mapped, eigen.values))).sum();
    }
    return result;
  }
};

Tensor map_matrices(const Tensor& x, ScalarFunction function, const Tensor& exponent = {}) {
  if (internal::needs_grad(x) || internal::needs_grad(exponent)) {
    return EigenFunction::apply(x, exponent.defined() ? std::optional(exponent) : std::nullopt,
                                function);
  }
  const auto [values, vectors] = decompose(x);
  return compose(vectors, internal::map_values(values, function, exponent));
}

}  // namespace

namespace internal {

Tensor map_values(const Tensor& values, ScalarFunction function, const Tensor& exponent) {
  if (!exponent.defined() && is_plain(values) && values.is_contiguous()) {
    Tensor mapped = empty_on_cpu(values.sizes(), values);
    with_table(values, [&]<class T>(const kernels::Table<T>&, T) {
      const T* in = values.const_data_ptr<T>();
      std::transform(in, in + values.numel(), mapped.data_ptr<T>(),
                     [&](T value) { return map_value(value, function); });
    });
    return mapped;
  }
  Tensor kept = floored(values, function);
  switch (function.kind) {
    case FunctionKind::kLog:
      return kept.log();
    case FunctionKind::kExp:
      return kept.exp();
    case FunctionKind::kPower:
      return exponent.defined() ? kept.pow(exponent) : kept.pow(function.exponent);
    case FunctionKind::kIdentity:
      break;
  }
  return kept;
}

Tensor eigen_backward(const Eigendecomposition& eigen, const Tensor& mapped, const Tensor& grad,
                      ScalarFunction function, const Tensor& exponent) {
  if (!use_product_kernels(grad)) {
    const Tensor loewner = loewner_matrix(eigen.values, mapped, function, exponent);
    return congruence(loewner * congruence(grad, eigen.vectors), eigen.vectors.mT());
  }
  if (exponent.defined()) function.exponent = exponent.item<double>();
  const Tensor vectors = eigen.vectors.contiguous();
  const Tensor values = eigen.values.contiguous();
  const Tensor f = mapped.contiguous();
  const Tensor g = grad.contiguous();
  const int64_t n = g.size(-1);
  Tensor out = empty_on_cpu(g.sizes(), g);
  with_table(g, [&]<class T>(const kernels::Table<T>& table, T) {
    parallel_spans(matrix_count(g), 1, 4 * n * n * n, [&](kernels::Span span) {
      table.eigen_backward(vectors.const_data_ptr<T>(), values.const_data_ptr<T>(),
                           f.const_data_ptr<T>(), g.const_data_ptr<T>(), function,
                           out.data_ptr<T>(), n, span);
    });
  });
  return out;
}

}  // namespace internal

Tensor logm(const Tensor& x, double floor) {
  return map_matrices(x, {FunctionKind::kLog, 0, floor});
}

Tensor expm(const Tensor& x) {
  return map_matrices(x, {FunctionKind::kExp, 0, kNoFloor});
}

Tensor sqrtm(const Tensor& x) {
  return powm(x, 0.5);
}

Tensor invsqrtm(const Tensor& x) {
  return powm(x, -0.5);
}

Tensor powm(const Tensor& x, double exponent, double floor) {
  return map_matrices(x, {FunctionKind::kPower, exponent, floor});
}

Tensor powm(const Tensor& x, const Tensor& exponent) {
  internal::refuse_forward_mode(exponent, "powm");
  require(exponent.numel() == 1, "powm: the exponent must have one element, not ",
          exponent.numel());
  return map_matrices(x, {FunctionKind::kPower, 0, kNoFloor}, exponent.reshape({}).to(x.options()));
}

Tensor rectify(const Tensor& x, double floor) {
  if (provably_above(x, floor)) return symmetrize(x);
  return map_matrices(x, {FunctionKind::kIdentity, 0, floor});
}

}  // namespace spdnn
