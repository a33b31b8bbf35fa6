#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

TEST(VectorStages, LinearMapsAddTheirBias) {
  for (const int64_t outputs : {1, 7}) {
    const Matrix x = noise(11, 1, 1);
    const Matrix a = noise(outputs, 11, 2);
    const Matrix b = noise(outputs, 1, 3);
    EXPECT_TRUE(gives({with_arrays(Code::kLinear, {a, b})}, x, a * x + b));
  }
}

TEST(VectorStages, VotesBreakTiesByTheSumOfTheDecisions) {
  // Class 0 beats 1, 2 beats 0, and 1 beats 2. The sums are −1, 3 and −2.
  EXPECT_TRUE(gives({{Code::kVotes, {3}}}, Matrix{{1, -2, 4}}.transpose(),
                    Matrix{{-1.0 / 6, 3.0 / 12, -2.0 / 9}}));
  EXPECT_TRUE(gives({{Code::kVotes, {2}}}, Matrix::Ones(1, 1), Matrix{{2.0 / 3, -2.0 / 3}}));
}

TEST(VectorStages, SoftmaxDoesNotOverflow) {
  EXPECT_TRUE(gives({{Code::kSoftmax}}, Matrix{{1000, 1000 + std::log(3), -1000}}.transpose(),
                    Matrix{{0.25, 0.75, 0}}));
}

}  // namespace
}  // namespace spdnn::runtime::test
