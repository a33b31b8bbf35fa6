#include <spdnn/runtime/internal/stages.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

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

Stage normalize_stage(int64_t parts, Shape input) {
  expect(input.rows % parts == 0, "a vector does not fit its parts");
  return each_band(input, [size = input.rows / parts](size_t, const Matrix& x, Matrix& y) {
    y = x;
    for (int64_t first = 0; first < y.rows(); first += size)
      y.col(0).segment(first, size).normalize();
  });
}

Stage vector_distance_stage(const Array& centers, Shape input) {
  expect(centers.shape.columns == input.rows, "a centre does not fit its input");
  return each_band({1, centers.shape.rows, 1},
                   [rows = per_band(centers, 1)](size_t, const Matrix& x, Matrix& y) {
                     y.setZero();
                     for (int64_t j = 0; j < x.rows(); ++j)
                       y.array() -= (rows[0].col(j).array() - x(j, 0)).square();
                   });
}

Stage nearest_stage(const Operation& operation, Shape input) {
  const Shape table = operation.array(0).shape;
  expect(table.rows == input.rows, "the votes do not fit the trials");
  return {{1, table.columns, 1},
          [votes = per_band(operation.array(0), 1), count = operation.integer(0, 1, input.rows),
           weighted = operation.integer(1, 0, 1) == 1,
           order = std::vector<int64_t>(input.rows)](const Value& in, Value& out) mutable {
            if (!in[0].allFinite()) return Verdict::kUnsound;
            std::iota(order.begin(), order.end(), 0);
            std::ranges::nth_element(order, order.begin() + count - 1, {},
                                     [&](int64_t i) { return std::pair(-in[0](i, 0), i); });
            out[0].setZero();
            for (const int64_t i : std::span(order).first(count)) {
              const double weight = weighted ? 1 / std::sqrt(std::max(-in[0](i, 0), 1e-300)) : 1;
              out[0].col(0) += weight * votes[0].row(i).transpose();
            }
            out[0] /= out[0].sum();
            return Verdict::kSound;
          }};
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
    case Code::kNormalize:
      return normalize_stage(operation.integer(0, 1, input.rows), input);
    case Code::kVectorDistance:
      return vector_distance_stage(operation.array(0), input);
    case Code::kLogDistance:
      return each_band(input, [](size_t, const Matrix& x, Matrix& y) {
        for (int64_t i = 0; i < x.rows(); ++i)
          y(i, 0) = std::log(std::max(-x(i, 0), std::numeric_limits<double>::min())) / 2;
      });
    case Code::kNearest:
      return nearest_stage(operation, input);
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
