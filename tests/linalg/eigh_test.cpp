#include <spdnn/linalg/eigh.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

void expect_decomposed_on_every_path(const Tensor& x) {
  for (const Backend backend : {Backend::kAuto, Backend::kKernels, Backend::kAten}) {
    const BackendGuard guard(backend);
    const auto [values, vectors] = decompose(x);
    const double tolerance = 300 * epsilon(x.scalar_type());
    const Tensor v = vectors.to(at::kDouble);
    EXPECT_TRUE(close((v * values).matmul(v.mT()), x, tolerance)) << static_cast<int>(backend);
    EXPECT_TRUE(close(eigenvalues(x), values, tolerance)) << static_cast<int>(backend);
  }
}

TEST(Eigh, SolvesLowRankMatricesWithFlatChannels) {
  for (const int64_t n : {64, 128, 256}) {
    for (uint64_t seed = 0; seed < 6; ++seed) {
      const Tensor roots = gaussian({n, 3}, seed).to(at::kFloat);
      roots.slice(0, n / 3).mul_(gaussian({n - n / 3, 1}, seed + 50) > 0.8);
      expect_decomposed_on_every_path(roots.mm(roots.t()));
    }
  }
}

TEST(Eigh, SolvesMatricesAtTheEndsOfTheRange) {
  for (const int64_t n : {3, 60}) {
    const Tensor x = with_spectrum(at::linspace(0.9, 1, n, at::kDouble));
    for (const double scale : {3e38, 1e-36, 0.0})
      expect_decomposed_on_every_path((x * scale).to(at::kFloat));
  }
}

}  // namespace
}  // namespace spdnn::test
