#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/fewer_waits.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/primitive.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {
namespace {

constexpr int64_t kPowers = 8;
constexpr int64_t kSums = 3;
constexpr int kSquarings = 4;

/// Row j holds the weights of I, A, ..., A⁸ in Bⱼ, which are 1/(8j + k)!. Only B₀ has the identity.
Tensor taylor_weights() {
  const Tensor inverse_factorials =
      at::arange(1, kSums * kPowers + 1, at::kDouble).cumprod(0).reciprocal();
  return at::cat({at::eye(kSums, 1, at::kDouble), inverse_factorials.view({kSums, kPowers})}, 1);
}

/// exp(X) = T(A)¹⁶ for A = X/16 and Taylor's polynomial T of degree 24. That is B₀ + A⁸(B₁ + A⁸B₂),
/// where each B is a weighted sum of the powers up to A⁸ (Paterson and Stockmeyer).
Tensor exponential_by_products(const Tensor& x, bool checks_range) {
  const int64_t n = x.size(-1);
  const Tensor list = x.reshape({-1, 1, n, n});
  const Tensor powers = x.new_empty({list.size(0), kPowers + 1, n, n});
  const auto rows_of = [&](int64_t first, int64_t count) {
    return powers.narrow(1, first, count).flatten(1, 2);
  };
  // (I, A) = (I, 0) + X (0, 1/16)
  Tensor out = powers.narrow(1, 0, 2);
  at::addcmul_out(
      out, constant("I and 0", n, x, [n] { return at::stack({at::eye(n), at::zeros({n, n})}); }),
      list, constant("0 and 1", 0, x, [] { return at::arange(2.0).view({2, 1, 1}); }),
      std::ldexp(1.0, -kSquarings));
  for (int64_t k = 1; k < kPowers; k *= 2) {
    out = rows_of(k + 1, k);
    at::bmm_out(out, rows_of(1, k), rows_of(k, 1));
  }
  const Tensors sums =
      scaled_product(constant("Taylor's weights", 0, x, taylor_weights), powers.flatten(2), 1)
          .unflatten(2, {n, n})
          .unbind(1);
  Tensor result = sums.back();
  for (int64_t j = kSums - 2; j >= 0; --j) result = sums[j].baddbmm_(rows_of(kPowers, 1), result);
  for (int i = 1; i < kSquarings; ++i) result = result.bmm(result);
  if (!checks_range) return result.bmm(result).view(x.sizes());
  // Within the range no entry of A⁸ is above 3⁸. One that is survives here, and then overflows.
  const double largest = x.scalar_type() == at::kFloat ? double{std::numeric_limits<float>::max()}
                                                       : std::numeric_limits<double>::max();
  const Tensor excess = at::hardshrink(rows_of(kPowers, 1), std::pow(3, kPowers));
  return excess.baddbmm_(result, result, /*beta=*/largest).view(x.sizes());
}

/// The derivative at X along a direction E is the upper right block of exp [X E; 0 X]. That
/// is linear in E, so E may have any size.
Tensor exponential_along(const Tensor& x, const Tensor& direction);

const Primitive kStepExponential({
    .schema = "_step_exponential(Tensor x, bool checks_range) -> Tensor",
    .ranks = {2},
    .compute =
        [](const Operands& given) {
          return Tensors{exponential_by_products(given.tensors[0], given.settings[0].toBool())};
        },
    .shapes =
        [](const Operands& given) {
          const c10::SymInt n = given.tensors[0].sym_size(-1);
          return std::vector<c10::SymDimVector>{{n, n}};
        },
    .gradients =
        [](const Pass& pass, const Tensors& grads) {
          return Tensors{exponential_along(pass.input(0).mT(), grads[0])};
        },
    .tangents =
        [](const Operands& given, const Tensors& /*outputs*/, const Tensors& tangents) {
          return Tensors{exponential_along(given.tensors[0], tangents[0])};
        },
});

Tensor exponential_along(const Tensor& x, const Tensor& direction) {
  const int64_t n = x.size(-1);
  const Tensors pair = broadcast({x, direction}, {2, 2});
  const Tensor zero = constant("zero", 0, x, [] { return at::zeros({}); }).expand_as(pair[0]);
  const Tensor blocks = at::cat({at::cat(pair, -1), at::cat({zero, pair[0]}, -1)}, -2);
  return kStepExponential({{blocks}, {false}})[0].narrow(-2, 0, n).narrow(-1, n, n);
}

}  // namespace

Tensor step_exponential(const Tensor& x) {
  if (spares_launches(x) && x.numel() > 0) return kStepExponential({{x}, {true}})[0];
  if (!is_plain(x) || needs_grad(x) || matrix_count(x) > 1 || !use_lane_kernels(x)) return expm(x);
  const Tensor dense = x.contiguous();
  Tensor result = empty_on_cpu(x.sizes(), x);
  with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    table.exponential(dense.const_data_ptr<T>(), result.data_ptr<T>(), x.size(-1));
  });
  return result;
}

std::array<Tensor, 2> both_powers(const Tensor& a, double p, const Tensor& b, double q) {
  if (!spares_launches(a)) return {powm(a, p), powm(b, q)};
  const int64_t n = a.size(-1);
  const Tensors lists{a.detach().reshape({-1, n, n}), b.detach().reshape({-1, n, n})};
  const Eigendecomposition all = decompose_for_function(at::cat(lists));
  const auto power = [&](const Tensor& x, int64_t first, double exponent) {
    const auto own = [&](const Tensor& part) { return part.narrow(0, first, x.numel() / (n * n)); };
    return compose_function(x,
                            {own(all.values).reshape(x.sizes().slice(0, x.dim() - 1)),
                             own(all.vectors).reshape(x.sizes())},
                            {kernels::FunctionKind::kPower, exponent, kNoFloor});
  };
  return {power(a, 0, p), power(b, lists[0].size(0), q)};
}

std::array<Tensor, 2> rectified_and_logarithm(const Tensor& x, double floor) {
  const Eigendecomposition eigen = decompose_for_function(x);
  return {compose_function(x, eigen, {kernels::FunctionKind::kIdentity, 0, floor}),
          compose_function(x, eigen, {kernels::FunctionKind::kLog, 0, floor})};
}

}  // namespace spdnn::internal
