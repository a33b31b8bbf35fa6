#pragma once

#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/data/trials.h>
#include <spdnn/io/files.h>
#include <spdnn/linalg/backend.h>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace spdnn::test {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Tensor gaussian(at::IntArrayRef shape, uint64_t seed = 0);
/// Q diag(`values`) Qᵀ for random rotations Q, one per row of `values`.
Tensor with_spectrum(const Tensor& values, uint64_t seed = 0);
/// SPD matrices with eigenvalues from about 0.1 to 10. `shape` ends in their size.
Tensor random_spd(at::IntArrayRef shape, uint64_t seed = 0);
Tensor doubles(const std::vector<double>& values);

/// An array that tests/peers/write_reference.py got from pyRiemann, scikit-learn or spd_learn.
Tensor peer(const std::string& name);

/// Classes of SPD matrices around different means; `spread` 1 makes them overlap a little.
Trials labelled_matrices(int64_t per_class, int64_t classes, int64_t n, uint64_t seed = 0,
                         double spread = 1);

/// Whether ‖actual − expected‖ ≤ `tolerance` · ‖expected‖ in the largest entry, with equal shapes.
::testing::AssertionResult close(const Tensor& actual, const Tensor& expected, double tolerance);

/// The gradient of Σ `upstream` ∘ f(x).
Tensor gradient_of(const std::function<Tensor(const Tensor&)>& function, const Tensor& x,
                   const Tensor& upstream);
/// Compares autograd with central differences along random directions.
::testing::AssertionResult gradient_matches(const std::function<Tensor(const Tensor&)>& function,
                                            const Tensor& x, bool symmetric = true,
                                            double tolerance = 1e-6);

/// The message of the `InputError` that `action` throws, or "no error".
std::string input_error(const std::function<void()>& action);

/// Collects log lines while it lives.
struct CapturedLog {
  Names lines;
  LogRedirect redirect{[this](const std::string& line) { lines.push_back(line); }};
};

/// A new folder that is removed afterwards.
struct TemporaryFolder {
  TemporaryFolder();
  ~TemporaryFolder();
  Path path;
};

/// Runs a suite on both backends in both dtypes.
class EveryBackend : public ::testing::TestWithParam<std::tuple<Backend, at::ScalarType>> {
 protected:
  static at::ScalarType dtype() { return std::get<1>(GetParam()); }
  static double eps() { return epsilon(dtype()); }

 private:
  BackendGuard guard_{std::get<0>(GetParam())};
};

inline auto every_backend() {
  return ::testing::Combine(::testing::Values(Backend::kKernels, Backend::kAten),
                            ::testing::Values(at::kDouble, at::kFloat));
}

}  // namespace spdnn::test
