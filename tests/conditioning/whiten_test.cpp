#include <spdnn/conditioning/rescale.h>
#include <spdnn/conditioning/whiten.h>
#include <spdnn/linalg/eigh.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Whiten, MovesEachBandsTrainingMeanToTheIdentity) {
  const Trials training(random_spd({20, 2, 5}) * 1e-10);
  Whiten whiten;
  whiten.fit(training);
  EXPECT_TRUE(close(metric_named("affine_invariant").mean(whiten.transform(training).x),
                    at::eye(5).expand({2, 5, 5}), 1e-9));
}

TEST(Rescale, GivesTheEigenvaluesAGeometricMeanOfOne) {
  const Trials training(random_spd({20, 5}) * 1e-26);
  Rescale rescale;
  EXPECT_THAT(input_error([&] { rescale.transform(training); }), HasSubstr("call fit first"));
  rescale.fit(training);
  EXPECT_NEAR(eigenvalues(rescale.transform(training).x).log().mean().item<double>(), 0, 1e-12);
}

}  // namespace
}  // namespace spdnn::test
