#include <spdnn/runtime/internal/stages.h>

#include <cmath>
#include <numbers>

namespace spdnn::runtime::internal {
namespace {

Stage unvectorize_stage(Shape output) {
  return {output, [](const Value& in, Value& out) {
            const double* next = in[0].data();
            for (Matrix& x : out) {
              for (int64_t i = 0; i < x.rows(); ++i) {
                x(i, i) = *next++;
                for (int64_t j = i + 1; j < x.rows(); ++j)
                  x(i, j) = x(j, i) = *next++ / std::numbers::sqrt2;
              }
            }
            return Verdict::kSound;
          }};
}

/// Half a vote for or against from each pair's machine, and less than a third from their sum.
Stage votes_stage(int64_t classes) {
  return each_band({1, classes, 1},
                   [=, sums = zeros(classes, 1)](size_t, const Matrix& x, Matrix& votes) mutable {
                     sums.setZero();
                     votes.setZero();
                     const double* decision = x.data();
                     for (int64_t first = 0; first < classes; ++first) {
                       for (int64_t second = first + 1; second < classes; ++second, ++decision) {
                         const double vote = *decision == 0 ? 0 : std::copysign(0.5, *decision);
                         votes(first, 0) += vote;
                         votes(second, 0) -= vote;
                         sums(first, 0) += *decision;
                         sums(second, 0) -= *decision;
                       }
                     }
                     votes.array() += sums.array() / (3 * (sums.array().abs() + 1));
                   });
}

}  // namespace

Stage vector_stage(const Operation& operation, Shape input) {
  expect(input.bands == 1 && input.columns == 1, "an operation needs a vector");
  switch (operation.code) {
    case Code::kLinear: {
      const Shape weight = operation.array(0).shape;
      expect(weight.columns == input.rows && operation.array(1).shape == Shape{1, weight.rows, 1},
             "a linear map does not fit its input");
      return each_band({1, weight.rows, 1},
                       [a = per_band(operation.array(0), 1), b = per_band(operation.array(1), 1)](
                           size_t, const Matrix& x, Matrix& y) {
                         y = b[0];
                         y.col(0).noalias() += a[0] * x.col(0);
                       });
    }
    case Code::kUnvectorize: {
      const int64_t bands = operation.integer(0, 1, input.rows);
      const int64_t n = operation.integer(1, 1, 2048);
      expect(bands * n * (n + 1) / 2 == input.rows, "a vector does not fit its matrices");
      return unvectorize_stage({bands, n, n});
    }
    case Code::kVotes: {
      const int64_t classes = operation.integer(0, 2, input.rows + 1);
      expect(classes * (classes - 1) / 2 == input.rows, "the votes do not fit the classes");
      return votes_stage(classes);
    }
    case Code::kSoftmax:
      return each_band(input, [](size_t, const Matrix& x, Matrix& y) {
        const double largest = x.maxCoeff();
        for (int64_t i = 0; i < x.rows(); ++i)
          y(i, 0) = std::isfinite(x(i, 0)) ? std::exp(x(i, 0) - largest) : NAN;
        y /= y.sum();
      });
    default:
      throw Error("the file is damaged: an operation is unknown");
  }
}

}  // namespace spdnn::runtime::internal
