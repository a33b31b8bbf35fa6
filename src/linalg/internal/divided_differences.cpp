// eigen_derivatives.h declares these.
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/passes.h>

#include <numbers>

namespace spdnn::internal {
namespace {

using kernels::FunctionKind;
using kernels::ScalarFunction;

// The ATen forms of kernels/simd/eigen_function.h, which gives the formulas. Each takes as few
// operators as it can, since on a GPU they are what costs.

Tensor as_rows(const Tensor& values) {
  return values.unsqueeze(-1);
}

Tensor as_columns(const Tensor& values) {
  return values.unsqueeze(-2);
}

/// The lower value of each pair is lowered by a rounding error, so that equal ones need no case.
Tensor slopes_of_logarithm(const Tensor& values, double floor) {
  const Tensor lowered = values * (1 - epsilon(values.scalar_type()));
  const Tensor high = at::maximum(as_rows(values), as_columns(values));
  const Tensor low = at::minimum(as_rows(lowered), as_columns(lowered));
  const Tensor width = high - low;
  if (floor == kNoFloor) return (width / low).log1p() / width;
  const Tensor kept = low.clamp_min(floor);
  return at::threshold_backward(((high - kept) / kept).log1p() / width, high, floor);
}

/// For the exponent ½ the quotient is 1/(√a + √b), and for −½ it is −1/(a√b + b√a).
Tensor slopes_of_root(const Tensor& values, bool is_inverse) {
  const Tensor roots = values.sqrt();
  if (!is_inverse) return (as_rows(roots) + as_columns(roots)).reciprocal();
  const Tensor half = as_rows(values) * as_columns(roots);
  return -(half + half.mT()).reciprocal();
}

/// One matrix's eigenvalues, and what is known of f there.
struct Spectrum {
  int64_t n;
  const double* values;
  const double* slopes;
  const double* bends;  ///< Null for a closed form.
  ScalarFunction function;
  double rounding;  ///< Of the slopes.

  /// f[λᵢ, λⱼ, λₖ] for i ≤ j ≤ k.
  double second_difference(int64_t i, int64_t j, int64_t k) const {
    const double span = values[k] - values[i];
    const double upper = slopes[j * n + k];
    const double lower = slopes[i * n + j];
    if (bends == nullptr) {
      if (values[k] <= function.floor) return 0;
      return is_clustered(values[i], span) ? series(values[i], values[j], values[k])
                                           : (upper - lower) / span;
    }
    // The mean of f″/2 is taken wherever the quotient cannot tell that it is wrong.
    const double mean = (bends[i] + bends[j] + bends[k]) / 6;
    const double size = std::max(std::abs(values[i]), std::abs(values[k]));
    const double noise = 4 * rounding * (std::abs(upper) + std::abs(lower) + size * std::abs(mean));
    const bool agrees = std::isfinite(mean) && std::abs(mean * span - (upper - lower)) <= noise;
    return agrees || span <= std::sqrt(rounding) * size ? mean : (upper - lower) / span;
  }

  /// Whether `series` is more accurate than a quotient. Either keeps 13 digits.
  bool is_clustered(double low, double span) const {
    constexpr double kReach = 2e-3;
    if (low <= function.floor) return false;
    if (function.kind == FunctionKind::kIdentity) return true;
    if (function.kind == FunctionKind::kExp) return span <= kReach;
    return span * std::max(1.0, std::abs(function.exponent) / 3) <= kReach * std::abs(low);
  }

  /// Σ f⁽ᵐ⁺²⁾/(m + 2)! hₘ around the mean, where hₘ is the complete symmetric polynomial of degree
  /// m in the deviations. As those sum to 0, h₁ = 0 and h₄ = h₂².
  double series(double a, double b, double c) const {
    if (function.kind == FunctionKind::kIdentity) return 0;
    const double mean = a + ((b - a) + (c - a)) / 3;
    const bool is_exp = function.kind == FunctionKind::kExp;
    const double p = function.kind == FunctionKind::kPower ? function.exponent : 0;
    const double unit = is_exp || mean == 0 ? 1 : mean;
    const std::array d{(a - mean) / unit, (b - mean) / unit, (c - mean) / unit};
    const double h2 = (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]) / 2;
    // From one of Taylor's coefficients to the next.
    const auto ratio = [&](double m) { return (is_exp ? 1 : p - m) / (m + 1); };
    const double leading = is_exp ? std::exp(mean)
                           : function.kind == FunctionKind::kLog
                               ? -1 / (mean * mean)
                               : p * (p - 1) * std::pow(mean, p - 2);
    return leading / 2 *
           (1 + ratio(2) * ratio(3) * (h2 + ratio(4) * (d[0] * d[1] * d[2] + ratio(5) * h2 * h2)));
  }

  void second_derivative(const double* a, const double* b, double* out) const {
    for (int64_t i = 0; i < n; ++i) {
      for (int64_t j = i; j < n; ++j) {
        double sum = 0;
        for (int64_t k = 0; k < n; ++k) {
          sum += second_difference(std::min(i, k), std::clamp(k, i, j), std::max(j, k)) *
                 (a[i * n + k] * b[j * n + k] + b[i * n + k] * a[j * n + k]);
        }
        out[i * n + j] = out[j * n + i] = sum;
      }
    }
  }
};

}  // namespace

Tensor loewner_matrix(const Tensor& values, ScalarFunction function) {
  if (function.kind == FunctionKind::kLog) return slopes_of_logarithm(values, function.floor);
  const bool has_floor = function.floor != kNoFloor;
  if (function.kind == FunctionKind::kPower && std::abs(function.exponent) == 0.5 && !has_floor)
    return slopes_of_root(values, /*is_inverse=*/function.exponent < 0);

  const Tensor kept = has_floor ? values.clamp_min(function.floor) : values;
  const Tensor gap = (as_rows(kept) - as_columns(kept)).abs();
  const Tensor width = has_floor ? (as_rows(values) - as_columns(values)).abs() : gap;
  // Without a gap the two are equal, or both are raised to the floor.
  const auto slopes = [&](const Tensor& quotient, const Tensor& derivative) {
    const Tensor flat =
        has_floor ? at::threshold_backward(derivative, values, function.floor) : derivative;
    return at::where(gap == 0, as_rows(flat), quotient);
  };
  if (function.kind == FunctionKind::kIdentity) return slopes(gap / width, at::ones_like(kept));
  const Tensor mapped = map_values(values, function);
  const Tensor f_high =
      at::where(as_rows(kept) >= as_columns(kept), as_rows(mapped), as_columns(mapped));
  if (function.kind == FunctionKind::kExp)
    return slopes(f_high * (-(-gap).expm1() / width), mapped);
  const double p = function.exponent;
  const Tensor log_ratio = (gap / at::minimum(as_rows(kept), as_columns(kept))).log1p();
  return slopes(f_high * (-(-p * log_ratio).expm1() / width), mapped * (p / kept));
}

Probes::Probes(const Tensor& values) {
  const double eps = epsilon(values.scalar_type());
  // So near that f′ and f″ predict f to its rounding.
  const Tensor sizes = values.abs();
  const Tensor step = std::pow(eps, 0.4) * (sizes + eps * sizes.amax(-1, /*keepdim=*/true));
  points = at::stack(
      {values + step, values + step / std::numbers::phi, values + step / std::numbers::pi});
  weights =
      (at::ones_like(values).flatten().cumsum(0) * std::numbers::phi).frac().view_as(values) + 1;
}

Samples sampled(const Tensor& values, const Observations& f) {
  const auto difference = [](const Tensor& x) { return x.unsqueeze(-1) - x.unsqueeze(-2); };
  const auto mean = [](const Tensor& x) { return x.unsqueeze(-1) / 2 + x.unsqueeze(-2) / 2; };
  const auto larger = [](const Tensor& x) {
    const Tensor sizes = x.abs();
    return at::maximum(sizes.unsqueeze(-1), sizes.unsqueeze(-2));
  };
  const double eps = epsilon(values.scalar_type());
  const Tensor mapped = f.mapped.detach();
  const Tensor first = f.first.detach();
  const Tensor second = f.second.detach().nan_to_num(0.0, 0.0, 0.0);
  const Tensor gap = difference(values);
  const Tensor width = gap.abs();
  const Tensor equal = gap == 0;
  const Tensor sizes = larger(values);
  const Tensor steepness = larger(first);

  const Tensor quotient = difference(f.mapped) / gap.masked_fill(equal, 1);
  const Tensor trapezoid = mean(f.first);
  // The mean of f′ between the two, to the fourth order in their gap. It is taken wherever the
  // quotient, given its rounding, cannot tell that it is wrong.
  const Tensor correction = gap * difference(second) / 12;
  const Tensor hermite = trapezoid.detach() - correction;
  const Tensor disagreement = (hermite - quotient.detach()).abs() * width;
  const Tensor rounding = 4 * eps * (mapped.abs() + (values * first).abs());
  Tensor agrees = equal | (disagreement <= larger(rounding));
  Tensor cancels = (steepness > 0) & (width * steepness < std::sqrt(eps) * larger(mapped));

  if (f.nearby.defined()) {
    // An f such as log(1 + λ) rounds far more than its values show. It may not even notice a step.
    const Tensor steps = Probes(values).points - values;
    const Tensor expected = steps * (first + steps * second / 2);
    const Tensor change = f.nearby.detach() - mapped;
    const Tensor noise = larger((change - expected).nan_to_num(0.0, 0.0, 0.0).abs().amax(0));
    const Tensor is_numb = larger(((change == 0) & (expected.abs() > rounding)).sum(0)) > 0;
    // A kink would pass for noise, but there f″ does not account for the change in f′.
    const Tensor turn = difference(first);
    const Tensor is_smooth =
        (turn - gap * mean(second)).abs() <= turn.abs() / 10 + 8 * eps * steepness;
    const Tensor is_lost = is_smooth & is_numb & (correction.abs() <= std::sqrt(eps) * steepness);
    const Tensor is_close = is_smooth & (width <= std::cbrt(eps) * sizes);
    agrees = agrees | is_lost | is_close | (is_smooth & (disagreement <= 8 * noise));
    cancels = cancels | is_lost | (width * steepness * std::sqrt(eps) < noise);
  }
  const Tensor slopes = at::where(agrees, hermite, quotient.detach());

  // Agreement says nothing of the derivative by f's parameters: for λᵖ it is exact at p = 1.
  const Tensor close = equal | (agrees & (cancels | (width <= std::cbrt(eps) * sizes)));
  const Tensor learned = at::where(close, trapezoid, quotient);
  return {f.mapped, slopes + (learned - learned.detach()), f.second.detach()};
}

Tensor second_derivative(const Tensor& values, const Tensor& a, const Tensor& b,
                         ScalarFunction function, const Samples& samples) {
  if (is_tracing()) throw Error("a second derivative cannot be written in ATen's operators");
  const auto on_host = [](const Tensor& x) { return x.to(at::kCPU, at::kDouble).contiguous(); };
  const bool closed_form = !samples.slopes.defined();
  const Tensor lambda = on_host(values);
  const Tensor slopes = on_host(closed_form ? loewner_matrix(lambda, function) : samples.slopes);
  const Tensor bends = closed_form ? Tensor() : on_host(samples.bends);
  const double rounding = closed_form ? 0 : epsilon(samples.slopes.scalar_type());
  const Tensor first = on_host(a);
  const Tensor second = on_host(b);
  const Tensor out = at::empty_like(first);
  const int64_t n = values.size(-1);
  parallel_spans(matrix_count(out), 1, 8 * n * n * n, [&](kernels::Span span) {
    for (int64_t k = span.first; k < span.last; ++k) {
      const auto at = [&](const Tensor& x, int64_t size) {
        return x.defined() ? x.const_data_ptr<double>() + k * size : nullptr;
      };
      Spectrum{n, at(lambda, n), at(slopes, n * n), at(bends, n), function, rounding}
          .second_derivative(at(first, n * n), at(second, n * n),
                             out.data_ptr<double>() + k * n * n);
    }
  });
  return out.to(a.options());
}

}  // namespace spdnn::internal
