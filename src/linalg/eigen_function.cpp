#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <torch/csrc/autograd/autograd.h>

namespace spdnn {
namespace {

using internal::may_be_differentiated;
using internal::Tensors;
using kernels::FunctionKind;
using kernels::ScalarFunction;

Tensor map_matrices(const Tensor& x, ScalarFunction function) {
  return internal::compose_function(x, internal::decompose_for_function(x), function);
}

/// f and its first two derivatives at some eigenvalues, for a parameter of f.
using Derivatives = std::array<Tensor, 3> (*)(const Tensor& values, const Tensor& parameter);

/// The `function` whose `member` is the value of the tensor `parameter`.
Tensor map_with_parameter(const Tensor& x, const Tensor& parameter, ScalarFunction function,
                          double ScalarFunction::* member, Derivatives derivatives) {
  const Eigendecomposition eigen = decompose(x);
  const auto formula = [=](const Tensors& given) {
    const bool is_constant = std::ranges::none_of(given, may_be_differentiated);
    const Tensor values = is_constant ? eigen.values : eigen.values.to(at::kDouble);
    const auto [mapped, first, second] = derivatives(values, given[1].to(values.options()));
    return internal::compose_function(given[0], eigen, function,
                                      is_constant
                                          ? internal::Samples{mapped}
                                          : internal::sampled(values, {mapped, first, second}));
  };
  const Tensors inputs{x, parameter.reshape({})};
  if (!internal::use_kernels(x, /*faster=*/true)) return formula(inputs);
  const auto fast = [&] {
    const Tensor own = inputs[1].to(x.options());
    function.*member = own.item<double>();
    return internal::compose_function(x, eigen, function, {derivatives(eigen.values, own)[0]});
  };
  return internal::fast_path(inputs, fast, formula);
}

/// `weights` times the derivative of each of `results` by its own entry of `values`.
Tensor derivative(const Tensor& results, const Tensor& values, const Tensor& weights,
                  bool differentiable) {
  if (!results.requires_grad()) return at::zeros_like(values);
  const Tensor found = torch::autograd::grad({results}, {values}, {weights}, /*retain_graph=*/true,
                                             differentiable, /*allow_unused=*/true)[0];
  return found.defined() ? found : at::zeros_like(values);
}

/// If f treats each eigenvalue alone, weighting its results weights their derivatives alike.
Tensor mixes_eigenvalues(const Tensor& values, const internal::Observations& f) {
  const Tensor first = f.first.detach();
  // A derivative may be a difference of larger terms, such as f(λ)/λ.
  const Tensor sizes = first.abs() + f.mapped.detach().abs() / values.abs().max();
  const Tensor allowed = std::sqrt(epsilon(values.scalar_type())) * sizes.nan_to_num(0.0).max();
  return ((f.weighted.detach() - internal::Probes(values).weights * first).abs() > allowed).any();
}

}  // namespace

namespace internal {

Tensor map_values(const Tensor& values, ScalarFunction function) {
  if (is_plain(values) && values.is_contiguous()) {
    Tensor mapped = empty_on_cpu(values.sizes(), values);
    with_table(values, [&]<class T>(const kernels::Table<T>&, T) {
      const T* in = values.const_data_ptr<T>();
      std::transform(in, in + values.numel(), mapped.data_ptr<T>(),
                     [&](T value) { return map_value(value, function); });
    });
    return mapped;
  }
  Tensor kept = function.floor == kNoFloor ? values : values.clamp_min(function.floor);
  switch (function.kind) {
    case FunctionKind::kLog:
      return kept.log();
    case FunctionKind::kExp:
      return kept.exp();
    case FunctionKind::kPower:
      return kept.pow(function.exponent);
    case FunctionKind::kIdentity:
      break;
  }
  return kept;
}

Tensor eigen_backward(const Eigendecomposition& eigen, const Tensor& grad,
                      ScalarFunction function) {
  if (!use_product_kernels(grad)) {
    // L is symmetric, so the last product takes the symmetric part of G too.
    const Tensor& v = eigen.vectors;
    const Tensor inner = loewner_matrix(eigen.values, function) * v.mT().matmul(grad.matmul(v));
    return symmetric_product(v.matmul(inner), v.mT());
  }
  const Tensor vectors = eigen.vectors.contiguous();
  const Tensor values = eigen.values.contiguous();
  // The slopes of a logarithm do not need its values.
  const Tensor f = function.kind == FunctionKind::kLog ? values : map_values(values, function);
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

Tensor compose_observed(const Tensor& x, const Eigendecomposition& eigen, const Observations& f) {
  if (f.mapped.sym_sizes() != eigen.values.sym_sizes() || !f.mapped.is_floating_point()) {
    throw InputError("eigen_function: f must give one real number for each eigenvalue, but made ",
                     shape_text(f.mapped.sizes()), " ", f.mapped.scalar_type(), " of ",
                     shape_text(eigen.values.sizes()));
  }
  const ScalarFunction unused{FunctionKind::kIdentity, 0, kNoFloor};
  if (!f.first.defined() || x.sym_numel() == 0) {
    Tensor result = compose_function(x.detach(), eigen, unused, {f.mapped});
    if (f.first.defined()) return result + x;
    if (is_ordinary(x) || is_tracing()) return result;
    return result +
           refusal(x, 1,
                   "in an exported program, eigen_function has no derivative by its matrices");
  }
  constexpr const char* kMixes =
      "eigen_function: f must treat each eigenvalue alone, but its results depend on each other; "
      "compute what they share, such as the trace, from the matrix";
  const Tensor mixes = mixes_eigenvalues(eigen.values, f);
  Tensor result = compose_function(x, eigen, unused, sampled(eigen.values, f));
  if (!is_readable(mixes)) return result + refusal(x, 1, kMixes, mixes.view({1, 1}));
  require(!mixes.item<bool>(), kMixes);
  return result;
}

}  // namespace internal

Tensor eigen_function(const Tensor& x, const std::function<Tensor(const Tensor&)>& f) {
  const Eigendecomposition eigen = decompose(x);
  if (!may_be_differentiated(x))
    return internal::compose_observed(x, eigen, {f(eigen.values.clone())});
  internal::Observations seen;
  {
    const at::AutoGradMode differentiable(true);
    const Tensor values = eigen.values.detach().requires_grad_();
    seen.mapped = f(values.clone());
    if (seen.mapped.sizes() == values.sizes() && seen.mapped.is_floating_point()) {
      const internal::Probes probes(eigen.values);
      const Tensor ones = at::ones_like(values);
      seen.first = derivative(seen.mapped, values, ones, /*differentiable=*/true);
      seen.second = derivative(seen.first, values, ones, /*differentiable=*/false);
      seen.weighted = derivative(seen.mapped, values, probes.weights, /*differentiable=*/false);
      const at::NoGradGuard no_grad;
      Tensors nearby;
      for (const Tensor& points : probes.points.unbind()) nearby.push_back(f(points.clone()));
      seen.nearby = at::stack(nearby);
    }
  }
  return internal::compose_observed(x, eigen, seen);
}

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
  require(exponent.numel() == 1, "powm: the exponent must have one element, not ",
          exponent.numel());
  return map_with_parameter(x, exponent, {FunctionKind::kPower, 0, kNoFloor},
                            &ScalarFunction::exponent, [](const Tensor& values, const Tensor& p) {
                              return std::array{values.pow(p), p * values.pow(p - 1),
                                                p * (p - 1) * values.pow(p - 2)};
                            });
}

Tensor rectify(const Tensor& x, double floor) {
  if (provably_above(x, floor)) return symmetrize(x);
  return map_matrices(x, {FunctionKind::kIdentity, 0, floor});
}

Tensor rectify(const Tensor& x, const Tensor& floor) {
  require(floor.numel() == 1, "rectify: the floor must have one element, not ", floor.numel());
  return map_with_parameter(x, floor, {FunctionKind::kIdentity, 0, kNoFloor},
                            &ScalarFunction::floor, [](const Tensor& values, const Tensor& least) {
                              const Tensor raised = values <= least;
                              return std::array{at::where(raised, least, values),
                                                (~raised).to(values.dtype()),
                                                at::zeros_like(values)};
                            });
}

}  // namespace spdnn
