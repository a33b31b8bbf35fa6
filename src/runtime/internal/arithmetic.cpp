#include <spdnn/runtime/internal/arithmetic.h>

#include <Eigen/Jacobi>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace spdnn::runtime::internal {
namespace {

constexpr int64_t kTileColumns = 4;

/// Eigen's product packs its factors first, and knows only the instructions of the build. Here a
/// tile of two `Packet`s by four columns stays in registers, and the last tiles overlap. With
/// `symmetric`, `right` is read transposed and only the lower triangle is whole.
template <class Packet>
[[gnu::always_inline]] inline void tiled_product(const Matrix& left, const Matrix& right,
                                                 bool symmetric, Matrix& result) {
  constexpr int64_t kLanes = sizeof(Packet) / sizeof(double);
  const int64_t rows = result.rows();
  const int64_t down = symmetric ? right.rows() : 1;
  const int64_t across = symmetric ? 1 : right.rows();
  for (int64_t column = 0; column < result.cols(); column += kTileColumns) {
    const int64_t j = std::min(column, result.cols() - kTileColumns);
    for (int64_t row = symmetric ? j : 0; row < rows; row += 2 * kLanes) {
      const int64_t i = std::min(row, rows - 2 * kLanes);
      Packet sums[kTileColumns][2]{};
      const double* a = left.data() + i;
      const double* b = right.data() + j * across;
      for (int64_t k = 0; k < left.cols(); ++k) {
        Packet upper;
        Packet lower;
        std::memcpy(&upper, a + k * rows, sizeof upper);
        std::memcpy(&lower, a + k * rows + kLanes, sizeof lower);
#pragma GCC unroll 4
        for (int64_t c = 0; c < kTileColumns; ++c) {
          sums[c][0] += upper * b[k * down + c * across];
          sums[c][1] += lower * b[k * down + c * across];
        }
      }
#pragma GCC unroll 4
      for (int64_t c = 0; c < kTileColumns; ++c) {
        const Packet upper = sums[c][0];
        const Packet lower = sums[c][1];
        std::memcpy(&result(i, j + c), &upper, sizeof upper);
        std::memcpy(&result(i + kLanes, j + c), &lower, sizeof lower);
      }
    }
  }
}

using TwoLanes = double __attribute__((vector_size(16)));

#ifdef __x86_64__
using FourLanes = double __attribute__((vector_size(32)));

[[gnu::target("avx2,fma")]] void avx2_product(const Matrix& left, const Matrix& right,
                                              bool symmetric, Matrix& result) {
  tiled_product<FourLanes>(left, right, symmetric, result);
}
#endif

void product(const Matrix& left, const Matrix& right, bool symmetric, Matrix& result) {
  if (result.rows() < 4 || result.cols() < kTileColumns) {
    if (symmetric)
      result.noalias() = left.lazyProduct(right.transpose());
    else
      result.noalias() = left.lazyProduct(right);
#ifdef __x86_64__
  } else if (result.rows() >= 8 && __builtin_cpu_supports("avx2") &&
             __builtin_cpu_supports("fma")) {
    avx2_product(left, right, symmetric, result);
#endif
  } else {
    tiled_product<TwoLanes>(left, right, symmetric, result);
  }
}

/// One implicit QL step on rows `first` to `last`, as in EISPACK's imtql2.
void rotating_step(double* d, double* e, int64_t first, int64_t last, double shift,
                   Matrix& vectors) {
  double g = d[last] - shift;
  double s = 1;
  double c = 1;
  double p = 0;
  for (int64_t i = last - 1; i >= first; --i) {
    const double f = s * e[i];
    const double b = c * e[i];
    const double length = e[i + 1] = std::sqrt(f * f + g * g);
    if (length == 0) {  // The matrix has split here.
      d[i + 1] -= p;
      e[last] = 0;
      return;
    }
    s = f / length;
    c = g / length;
    g = d[i + 1] - p;
    const double r = (d[i] - g) * s + 2 * c * b;
    p = s * r;
    d[i + 1] = g + p;
    g = c * r - b;
    vectors.applyOnTheRight(i, i + 1, Eigen::JacobiRotation<double>(c, s));
  }
  d[first] -= p;
  e[first] = g;
  e[last] = 0;
}

/// The same without square roots, as in LAPACK's dsterf. Here `e` holds squares.
void root_free_step(double* d, double* e, int64_t first, int64_t last, double shift) {
  double c = 1;
  double s = 0;
  double gamma = d[last] - shift;
  double p = gamma * gamma;
  for (int64_t i = last - 1; i >= first; --i) {
    const double square = e[i];
    const double r = p + square;
    e[i + 1] = s * r;
    const double old_c = c;
    const double old_gamma = gamma;
    c = p / r;
    s = square / r;
    gamma = c * (d[i] - shift) - s * old_gamma;
    d[i + 1] = old_gamma + (d[i] - gamma);
    p = c > std::numeric_limits<double>::min() ? gamma * gamma * (r / p) : old_c * square;
  }
  e[first] = s * p;
  d[first] = shift + gamma;
}

}  // namespace

void multiply(const Matrix& left, const Matrix& right, Matrix& result) {
  product(left, right, false, result);
}

void multiply_symmetric(const Matrix& left, const Matrix& right, Matrix& result) {
  product(left, right, true, result);
  for (int64_t j = 1; j < result.cols(); ++j) {
    for (int64_t i = 0; i < j; ++i) result(i, j) = result(j, i);
  }
}

bool diagonalize(Eigen::VectorXd& diagonal, Eigen::VectorXd& below, Matrix* vectors) {
  constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  const int64_t n = diagonal.size();
  below(n - 1) = 0;
  // QL is accurate if the small entries are at the top, and the reduction leaves them at the
  // bottom.
  diagonal.reverseInPlace();
  below.head(n - 1).reverseInPlace();
  if (vectors != nullptr) vectors->rowwise().reverseInPlace();
  const double noise =
      kEpsilon * std::max(diagonal.cwiseAbs().maxCoeff(), below.cwiseAbs().maxCoeff());
  if (vectors == nullptr) below = below.cwiseAbs2();
  double* d = diagonal.data();
  double* e = below.data();
  const auto negligible = [&](int64_t i) {
    const double square = vectors == nullptr ? e[i] : e[i] * e[i];
    return square <= kEpsilon * kEpsilon * (std::abs(d[i] * d[i + 1]) + noise * noise);
  };
  int64_t steps = 0;
  for (int64_t first = 0; first < n - 1;) {
    int64_t last = first;
    while (last < n - 1 && !negligible(last)) ++last;
    if (last == first) {
      ++first;
      continue;
    }
    if (++steps > 30 * n) return false;
    // Wilkinson's shift.
    const double square = vectors == nullptr ? e[first] : e[first] * e[first];
    const double half = (d[first + 1] - d[first]) / 2;
    const double shift =
        d[first] - square / (half + std::copysign(std::sqrt(half * half + square), half));
    if (vectors == nullptr)
      root_free_step(d, e, first, last, shift);
    else
      rotating_step(d, e, first, last, shift, *vectors);
  }
  return true;
}

}  // namespace spdnn::runtime::internal
