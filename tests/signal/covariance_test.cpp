#include <spdnn/geometry/metrics.h>
#include <spdnn/signal/augmented.h>
#include <spdnn/signal/covariance.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Covariance, EstimatorsEqualPyRiemannsAtAnyScale) {
  const std::map<std::string, Estimator> estimators{{"sample", Estimator::kSample},
                                                    {"ledoit_wolf", Estimator::kLedoitWolf},
                                                    {"oas", Estimator::kOas},
                                                    {"tyler", Estimator::kTyler}};
  for (const auto& [name, estimator] : estimators) {
    for (const double scale : {1.0, 1e-13}) {
      const Tensor ours =
          covariance(peer("estimators/x") * scale, CovarianceOptions().estimator(estimator)) /
          (scale * scale);
      Tensor expected = peer("estimators/" + name);
      // Tyler's estimator fixes only the shape.
      if (name == "tyler")
        expected *= mean_eigenvalue(peer("estimators/sample")) / mean_eigenvalue(expected);
      EXPECT_TRUE(close(ours, expected, 1e-8)) << name;
    }
  }
}

TEST(Covariance, ErpAndXdawnFormsEqualPyRiemanns) {
  Trials trials(peer("estimators/x"), Space::kSignals);
  for (int64_t i = 0; i < trials.size(); ++i) trials.labels.push_back(text(i % 2));
  for (const int filters : {0, 2}) {
    ErpPrototypes step(ErpOptions().filters(filters));
    step.fit(trials);
    // A filter's sign is arbitrary.
    EXPECT_TRUE(close(covariance(step.transform(trials).x).abs(),
                      peer(filters == 0 ? "estimators/erp" : "estimators/xdawn").abs(), 1e-9));
  }
}

TEST(Covariance, DelayEmbeddingStacksShiftedCopies) {
  const Tensor x = gaussian({2, 3, 20});
  EXPECT_TRUE(at::equal(delay_embedding(x, 3, 2),
                        at::cat({x.slice(2, 0, 16), x.slice(2, 2, 18), x.slice(2, 4)}, 1)));
}

}  // namespace
}  // namespace spdnn::test
