#include <spdnn/linalg/congruence.h>

#include "support/support.h"

#include <ATen/Parallel.h>

namespace spdnn::test {
namespace {

TEST(Congruence, BroadcastsLikeMatmulWithRightGradients) {
  const std::vector<std::pair<Indices, Indices>> shapes{{{5}, {5, 3}},
                                                        {{4, 5}, {5, 7}},
                                                        {{4, 2, 5}, {2, 5, 3}},
                                                        {{4, 5}, {4, 5, 3}},
                                                        {{4, 1, 5}, {3, 5, 2}},
                                                        {{5}, {2, 3, 5, 4}},
                                                        {{4, 2, 5}, {4, 1, 5, 3}},
                                                        {{90, 3, 20}, {3, 20, 18}}};
  for (const auto& shape : shapes) {
    const Tensor x = random_spd(shape.first);
    const Tensor w = gaussian(shape.second);
    const Tensor y = congruence(x, w);
    EXPECT_TRUE(close(y, w.mT().matmul(x).matmul(w), 1e-14));
    EXPECT_TRUE(at::equal(y, y.mT()));
    EXPECT_TRUE(gradient_matches([&](const Tensor& m) { return congruence(m, w); }, x, false));
    EXPECT_TRUE(gradient_matches([&](const Tensor& v) { return congruence(x, v); }, w, false));
  }
}

TEST(Congruence, RefusesAWeightThatDoesNotFit) {
  EXPECT_THAT(input_error([] { congruence(random_spd({5}), gaussian({4, 3})); }),
              HasSubstr("4 x 3"));
}

TEST(Vectorize, KeepsTheNormAndInverts) {
  const Tensor x = symmetrize(gaussian({3, 2, 5, 5}));
  EXPECT_TRUE(close(vectorize(x).norm(2, -1), x.flatten(-2).norm(2, -1), 1e-15));
  EXPECT_TRUE(close(unvectorize(vectorize(x)), x, 1e-15));
}

}  // namespace
}  // namespace spdnn::test
