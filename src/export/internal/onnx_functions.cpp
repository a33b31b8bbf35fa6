#include <spdnn/export/internal/onnx_functions.h>

#include <cmath>
#include <utility>

namespace spdnn::internal::onnx {
namespace {

/// Enough for a root up to a condition number of 1e32, and for a sign down to rounding.
constexpr int64_t kMostPasses = 100;
/// Square roots are taken until the eigenvalues lie between this and 1.
constexpr double kLeastRoot = 0.125;
/// A polynomial is evaluated in blocks of so many terms.
constexpr int64_t kBlockTerms = 6;

Term squared_norm(const Term& x) {
  return x.reduce("ReduceSumSquare", {2, 3});
}

/// Σ cₖ Xᵏ after Paterson and Stockmeyer: Horner's rule in X⁶, on blocks of the lower powers. One
/// product forms all blocks.
Term polynomial(const Term& x, int64_t n, const std::vector<double>& coefficients) {
  Builder& builder = *x.builder;
  const int64_t blocks = std::ssize(coefficients) / kBlockTerms;
  std::vector<Term> rows;
  Term power = x;
  for (int64_t k = 1; k < kBlockTerms; ++k) {
    rows.push_back(power.reshape({1, -1}));
    power = matmul(power, x);
  }
  std::vector<double> weights;
  for (int64_t k = 0; k < std::ssize(coefficients); ++k) {
    if (k % kBlockTerms != 0) weights.push_back(coefficients[k]);
  }
  const Term sums = matmul(builder.constant({blocks, kBlockTerms - 1}, weights),
                           builder.add("Concat", rows, {{"axis", int64_t{0}}}).front());
  // The batch may be empty, and to Reshape a 0 would mean another size.
  const Term shape = builder.integers({1}, {-1}).then(
      "Concat", {x.then("Shape").gather(0, {1, 2, 3})}, {{"axis", int64_t{0}}});
  const auto block = [&](int64_t i) {
    return sums.gather(0, {i}).then("Reshape", {shape}) +
           builder.diagonal(n, coefficients[i * kBlockTerms]);
  };
  Term result = block(blocks - 1);
  for (int64_t i = blocks - 1; i-- > 0;) result = matmul(result, power) + block(i);
  return result;
}

/// The powers' coefficients of log(1 + r t), to 1e-12 for |t| ≤ 1 and r ≤ 7/9. They come from the
/// Chebyshev series log((1 + w) / 2) − 2 Σ (−ρ)ᵏ Tₖ(t) / k, with w = √(1 − r²) and ρ = (1 − w) / r.
std::vector<double> logarithm_series(double r) {
  constexpr int64_t kTerms = 6 * kBlockTerms;
  const double w = std::sqrt(1 - r * r);
  std::vector<double> sum(kTerms);
  std::vector<double> before(kTerms + 1);
  std::vector<double> chebyshev(kTerms + 1);
  sum[0] = std::log((1 + w) / 2);
  before[0] = chebyshev[1] = 1;
  for (int k = 1; k < kTerms; ++k) {
    for (int i = 0; i <= k; ++i) sum[i] -= 2 * std::pow((w - 1) / r, k) / k * chebyshev[i];
    for (int i = 0; i <= k + 1; ++i) before[i] = (i > 0 ? 2 * chebyshev[i - 1] : 0) - before[i];
    std::swap(before, chebyshev);
  }
  return sum;
}

/// One pass of Newton and Schulz multiplies by T = (3I − M) / 2, and so takes M towards I from
/// below. It is the last if ‖T‖² − n, about Σ (1 − μ), is small, since that error is then squared.
Term is_unfinished(const Term& step, int64_t n) {
  return (squared_norm(step) > static_cast<double>(n) + 1e-7).any();
}

/// X^½, and −X^−½ / 2, for eigenvalues up to 1. The coupled form is stable.
std::vector<Term> square_roots(const Term& x, int64_t n) {
  Builder& builder = *x.builder;
  return builder.loop(kMostPasses, {x, x * 0 + builder.diagonal(n, -0.5)},
                      [&](const Term&, const std::vector<Term>& roots) {
                        const Term step = matmul(roots[1], roots[0]) + builder.diagonal(n, 1.5);
                        return Builder::Pass{{matmul(roots[0], step), matmul(step, roots[1])},
                                             is_unfinished(step, n)};
                      });
}

}  // namespace

Term symmetrized(const Term& x) {
  return (x + x.transposed()) * 0.5;
}

Term diagonal_of(const Term& x, int64_t n) {
  return (x * x.builder->diagonal(n)).sum({3});
}

Term column_count(const Term& x) {
  return x.then("Shape").gather(0, {3}).cast(Element::kDouble);
}

Term mean_diagonal(const Term& x, int64_t n) {
  return (x * x.builder->diagonal(n, 1 / static_cast<double>(n))).sum({2, 3});
}

// log X = 2ᵏ log (X / s)^(1/2ᵏ) + log s · I, where the size s bounds the eigenvalues.
Term logarithm(const Term& x, int64_t n) {
  Builder& builder = *x.builder;
  const Term size = squared_norm(x).then("Sqrt");
  const std::vector<Term> rooted = builder.loop(
      8, {x / size, size * 0, builder.number(1)}, [&](const Term&, const std::vector<Term>& own) {
        const std::vector<Term> roots = square_roots(own[0], n);
        const Term inverse_size = squared_norm(roots[1]).then("Sqrt") * 2;
        // Two bounds on the least eigenvalue. A singular matrix has none.
        const Term direct = (1 / inverse_size).undefined_if(inverse_size > 1e16);
        const Term earlier = own[1].then("Sqrt");
        const Term least = where(earlier > direct, earlier, direct);
        return Builder::Pass{{roots[0] + least * 0, least, own[2] * 2}, (least < kLeastRoot).any()};
      });
  const double middle = (1 + kLeastRoot) / 2;
  const double half_width = (1 - kLeastRoot) / 2;
  std::vector<double> series = logarithm_series(half_width / middle);
  series[0] += std::log(middle);
  const Term centred = rooted[0] / half_width - builder.diagonal(n, middle / half_width);
  return symmetrized(polynomial(centred, n, series)) * rooted[2] +
         size.then("Log") * builder.diagonal(n);
}

// exp X = eᵐ (exp((X − mI) / 2ᵏ))^(2ᵏ). Beyond a norm of 2ᵏ, the eigenvalues would span more than
// a double can.
Term exponential(const Term& x, int64_t n) {
  constexpr int kSquarings = 10;
  std::vector<double> series{1};
  for (int k = 1; k < 3 * kBlockTerms; ++k) series.push_back(series.back() / k);
  const Term mean = mean_diagonal(x, n);
  const Term small = (x - mean * x.builder->diagonal(n)) * std::ldexp(1.0, -kSquarings);
  Term result = polynomial(small, n, series) * (mean * std::ldexp(1.0, -kSquarings)).then("Exp");
  for (int i = 0; i < kSquarings; ++i) result = matmul(result, result);
  return symmetrized(result).undefined_if(squared_norm(small) > 1);
}

// max(X, εI) = X − P D P, where P = (I − sign D) / 2 projects on the negative part of D = X − εI.
// The sign of an eigenvalue near 0 converges slowly, but it matters only by that eigenvalue's size.
// With SᵀS in place of S², rounding cannot make such eigenvalues complex, where they would diverge.
Term floored(const Term& x, const Term& least, int64_t n) {
  Builder& builder = *x.builder;
  const Term excess = x - least * builder.diagonal(n);
  const Term size = squared_norm(excess).then("Sqrt");
  const Term sign = builder.loop(
      kMostPasses, {excess / where(size > 0, size, 1.0)},
      [&](const Term&, const std::vector<Term>& own) {
        const Term step = matmul(own[0].transposed() * -0.5, own[0]) + builder.diagonal(n, 1.5);
        return Builder::Pass{{matmul(own[0], step)}, is_unfinished(step, n)};
      })[0];
  const Term raised = builder.diagonal(n, 0.5) - sign * 0.5;
  return symmetrized(x - matmul(matmul(raised, excess), raised.transposed()));
}

}  // namespace spdnn::internal::onnx
