#include <spdnn/linalg/orthogonal.h>

#include "support/support.h"

namespace spdnn::test {

Tensor gaussian(at::IntArrayRef shape, uint64_t seed) {
  Random random(seed);
  return random_normal(shape, random);
}

Tensor with_spectrum(const Tensor& values, uint64_t seed) {
  Indices shape = values.sizes().vec();
  shape.push_back(shape.back());
  const Tensor q = orthonormalize(gaussian(shape, seed + 1000));
  return symmetrize((q * values.unsqueeze(-2)).matmul(q.mT()));
}

Tensor random_spd(at::IntArrayRef shape, uint64_t seed) {
  return with_spectrum(gaussian(shape, seed).clamp(-2.3, 2.3).exp(), seed);
}

Tensor doubles(const std::vector<double>& values) {
  return at::tensor(values, at::kDouble);
}

Trials labelled_matrices(int64_t per_class, int64_t classes, int64_t n, uint64_t seed,
                         double spread) {
  const int64_t count = per_class * classes;
  const Tensor roots = at::eye(n, at::kDouble) + 0.15 * gaussian({classes, n, n}, 77);
  const Tensor noise =
      at::linalg_matrix_exp(symmetrize(gaussian({count, n, n}, seed)) * 0.3 * spread);
  const Tensor root = roots.repeat({per_class, 1, 1});
  Trials trials(symmetrize(root.matmul(noise).matmul(root.mT())));
  for (int64_t i = 0; i < count; ++i) trials.labels.push_back(text("c", i % classes));
  return trials;
}

::testing::AssertionResult close(const Tensor& actual, const Tensor& expected, double tolerance) {
  if (actual.sizes() != expected.sizes()) {
    return ::testing::AssertionFailure()
           << "shape " << actual.sizes() << " is not " << expected.sizes();
  }
  if (actual.numel() == 0) return ::testing::AssertionSuccess();
  const auto error = (actual.to(at::kDouble) - expected.to(at::kDouble)).abs().max().item<double>();
  const auto size = expected.abs().max().item<double>();
  if (error <= tolerance * size) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure()
         << "error " << error << " exceeds " << tolerance << " of " << size;
}

Tensor gradient_of(const std::function<Tensor(const Tensor&)>& function, const Tensor& x,
                   const Tensor& upstream) {
  const Tensor leaf = x.detach().clone().requires_grad_();
  const Tensor y = function(leaf);
  y.backward(upstream.to(y.options()).expand_as(y));
  return leaf.grad();
}

::testing::AssertionResult gradient_matches(const std::function<Tensor(const Tensor&)>& function,
                                            const Tensor& x, bool symmetric, double tolerance) {
  const Tensor upstream = gaussian(function(x).sizes(), 11);
  const Tensor grad = gradient_of(function, x, upstream);
  const double step = 1e-6 * x.abs().max().item<double>();
  std::vector<Tensor> analytic;
  std::vector<Tensor> numeric;
  for (uint64_t seed = 20; seed < 24; ++seed) {
    const Tensor direction =
        symmetric ? symmetrize(gaussian(x.sizes(), seed)) : gaussian(x.sizes(), seed);
    analytic.push_back((grad * direction).sum());
    const Tensor change = function(x + step * direction) - function(x - step * direction);
    numeric.push_back((change * upstream).sum().detach() / (2 * step));
  }
  if (!at::stack(numeric).any().item<bool>())
    return ::testing::AssertionFailure() << "the function is flat";
  return close(at::stack(analytic), at::stack(numeric), tolerance);
}

std::string input_error(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace spdnn::test
