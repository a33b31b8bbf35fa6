#include <spdnn/runtime/internal/stages.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cmath>
#include <memory>
#include <numbers>

namespace spdnn::runtime::internal {
namespace {

/// Eigendecompositions of one size. Eigen's own `compute` allocates, so this takes only its
/// reduction.
class Spectrum {
 public:
  explicit Spectrum(int64_t n)
      : vectors_(zeros(n, n)),
        scaled_(zeros(n, n)),
        reduction_((reserve_values(2.0 * static_cast<double>(n * n)), n)),
        values_(n),
        below_(n) {}

  /// In no order, and NaN if `x` is not finite.
  const Eigen::VectorXd& values(const Matrix& x, Matrix* vectors = nullptr) {
    const double size = x.cwiseAbs().maxCoeff();
    if (!x.allFinite()) return values_.setConstant(NAN);
    scaled_ = x / (size > 0 ? size : 1);
    const Matrix& packed = reduction_.compute(scaled_).packedMatrix();
    values_ = packed.diagonal();
    for (int64_t i = 0; i + 1 < x.rows(); ++i) below_(i) = packed(i + 1, i);
    const bool converged = diagonalize(values_, below_, vectors);
    values_ *= converged ? size : NAN;
    return values_;
  }

  /// `y` = V f(Λ) Vᵀ
  template <class Function>
  void apply(const Matrix& x, Matrix& y, const Function& function) {
    if (std::isnan(values(x, &vectors_.setIdentity())(0))) {
      y.setConstant(NAN);
      return;
    }
    const int64_t n = x.rows();
    for (int64_t k = n - 2; k >= 0; --k) {
      // The reflector is I − τ v vᵀ, with v = (1, tail).
      const auto tail = reduction_.packedMatrix().col(k).tail(n - k - 2);
      const double tau = reduction_.tau(k);
      for (int64_t j = 0; j < n; ++j) {
        auto column = vectors_.col(j).tail(n - k - 2);
        const double along = tau * (vectors_(k + 1, j) + tail.dot(column));
        vectors_(k + 1, j) -= along;
        column -= along * tail;
      }
    }
    for (int64_t j = 0; j < n; ++j) scaled_.col(j) = vectors_.col(j) * function(values_(j));
    multiply_symmetric(scaled_, vectors_, y);
  }

 private:
  /// Eigen's accessor of the reflectors' factors returns a copy.
  struct Reduction : Eigen::Tridiagonalization<Matrix> {
    using Tridiagonalization::Tridiagonalization;
    double tau(int64_t k) const { return m_hCoeffs(k); }
  };

  Matrix vectors_;
  Matrix scaled_;
  Reduction reduction_;
  Eigen::VectorXd values_;
  Eigen::VectorXd below_;
};

/// `y` = WᵀXW, through `half` = XW.
void congruence(const Matrix& x, const Matrix& w, Matrix& half, Matrix& turned, Matrix& y) {
  multiply(x, w, half);
  turned = half.transpose();
  multiply(turned, w, y);
}

/// `function(band, eigenvalue)` of each matrix.
template <class Function>
Stage function_stage(Shape input, Function function) {
  return each_band(input, [function, spectrum = Spectrum(input.rows)](size_t band, const Matrix& x,
                                                                      Matrix& y) mutable {
    spectrum.apply(x, y, [&](double value) { return function(band, value); });
  });
}

/// A Cholesky test mostly shows that there is nothing to raise.
Stage floor_stage(double least, bool relative, Shape input) {
  return each_band(
      input, [=, spectrum = Spectrum(input.rows)](size_t, const Matrix& x, Matrix& y) mutable {
        const double floor = relative ? least * x.diagonal().mean() : least;
        y = x;
        y.diagonal().array() -= floor;
        if (Eigen::internal::llt_inplace<double, Eigen::Lower>::unblocked(y) < 0) {
          y = x;
        } else {
          spectrum.apply(x, y, [&](double value) { return std::max(value, floor); });
        }
      });
}

/// A log-Euclidean running mean exp(m) of each band, which starts at the identity.
class RunningMean : public Learner {
 public:
  RunningMean(const Operation& operation, Shape input)
      : prior_(operation.number(0)),
        least_share_(operation.number(1)),
        spectrum_(input.rows),
        state_(zeros(1 + input.bands * input.rows * input.rows, 1)),
        logs_(zeros(input)),
        whiteners_(zeros(input)),
        work_(zeros({2, input.rows, input.rows})) {
    expect(prior_ >= 0 && least_share_ >= 0 && least_share_ <= 1, "a number is out of its range");
    for (Matrix& whitener : whiteners_) whitener.setIdentity();
  }

  void whiten(const Value& in, Value& out) {
    for (size_t band = 0; band < in.size(); ++band)
      congruence(in[band], whiteners_[band], work_[0], work_[1], out[band]);
  }

  /// Moves m towards the logarithm of the input. False if that has none.
  bool learn(const Value& in) override {
    for (size_t band = 0; band < in.size(); ++band) {
      spectrum_.apply(in[band], logs_[band], [](double value) { return std::log(value); });
      if (!logs_[band].allFinite()) return false;
    }
    const double share = std::max(1 / (++state_(0) + prior_), least_share_);
    for (size_t band = 0; band < in.size(); ++band)
      mean(band) += share * (logs_[band] - mean(band));
    follow_state();
    return true;
  }

  std::span<double> state() override { return {state_.data(), static_cast<size_t>(state_.size())}; }

  void follow_state() override {
    for (size_t band = 0; band < whiteners_.size(); ++band) {
      spectrum_.apply(work_[0] = mean(band), whiteners_[band],
                      [](double value) { return std::exp(value / -2); });
    }
  }

 private:
  Eigen::Map<Matrix> mean(size_t band) {
    const int64_t n = work_[0].rows();
    return {state_.data() + 1 + static_cast<int64_t>(band) * n * n, n, n};
  }

  double prior_;
  double least_share_;
  Spectrum spectrum_;
  Matrix state_;  ///< The number of windows, and then each band's m.
  Value logs_;
  Value whiteners_;
  Value work_;
};

Stage recenter_stage(const Operation& operation, Shape input) {
  const auto mean = std::make_shared<RunningMean>(operation, input);
  const auto run = [mean](const Value& in, Value& out) {
    mean->whiten(in, out);
    return Verdict::kSound;
  };
  return {input, run, mean, operation.code == Code::kRecenter};
}

Stage distance_stage(const Operation& operation, Shape input) {
  const int64_t n = input.rows;
  std::vector<Value> whiteners;
  for (size_t k = 0; k == 0 || k < operation.arrays.size(); ++k) {
    expect(operation.array(k).shape == input, "a centre does not fit its input");
    whiteners.push_back(per_band(operation.array(k), input.bands));
  }
  return {{1, std::ssize(whiteners), 1},
          [whiteners, spectrum = Spectrum(n), work = zeros({3, n, n})](const Value& in,
                                                                       Value& out) mutable {
            out[0].setZero();
            for (int64_t k = 0; k < out[0].rows(); ++k) {
              for (size_t band = 0; band < in.size(); ++band) {
                congruence(in[band], whiteners[k][band], work[0], work[1], work[2]);
                for (const double value : spectrum.values(work[2]))
                  out[0](k, 0) -= std::pow(std::log(value), 2);
              }
            }
            return Verdict::kSound;
          }};
}

/// The upper triangles by rows, off-diagonal entries times √2; or the logarithms of the diagonals.
Stage entries_stage(bool triangle, Shape input) {
  const int64_t n = input.rows;
  return {{1, input.bands * (triangle ? n * (n + 1) / 2 : n), 1}, [=](const Value& in, Value& out) {
            double* next = out[0].data();
            for (const Matrix& x : in) {
              for (int64_t i = 0; i < n; ++i) {
                *next++ = triangle ? x(i, i) : std::log(x(i, i));
                for (int64_t j = i + 1; triangle && j < n; ++j)
                  *next++ = x(j, i) * std::numbers::sqrt2;
              }
            }
            return Verdict::kSound;
          }};
}

}  // namespace

Stage matrix_stage(const Operation& operation, Shape input) {
  const int64_t n = input.rows;
  expect(input.columns == n, "an operation needs square matrices");
  switch (operation.code) {
    case Code::kCongruence: {
      const int64_t size = operation.array(0).shape.columns;
      expect(operation.array(0).shape.rows == n, "a congruence does not fit its input");
      return each_band({input.bands, size, size},
                       [w = per_band(operation.array(0), input.bands), half = zeros(n, size),
                        turned = zeros(size, n)](size_t band, const Matrix& x, Matrix& y) mutable {
                         congruence(x, w[band], half, turned, y);
                       });
    }
    case Code::kOffset:
    case Code::kMask:
      expect(operation.array(0).shape.rows == n && operation.array(0).shape.columns == n,
             "an array does not fit its input");
      return each_band(
          input, [a = per_band(operation.array(0), input.bands),
                  adds = operation.code == Code::kOffset](size_t band, const Matrix& x, Matrix& y) {
            if (adds)
              y = x + a[band];
            else
              y = x.cwiseProduct(a[band]);
          });
    case Code::kShrink:
      return each_band(input, [amount = operation.number(0)](size_t, const Matrix& x, Matrix& y) {
        shrink(y = x, amount);
      });
    case Code::kFloor:
      return floor_stage(operation.number(0), operation.number(1) > 0, input);
    case Code::kLog:
      return function_stage(input, [floor = operation.number(0)](size_t, double value) {
        return std::log(std::max(value, floor));
      });
    case Code::kExp:
      return function_stage(input, [](size_t, double value) { return std::exp(value); });
    case Code::kPower:
      return function_stage(
          input, [exponents = per_band(operation.array(0), input.bands)](
                     size_t band, double value) { return std::pow(value, exponents[band](0, 0)); });
    case Code::kRecenter:
    case Code::kRecenterInTime:
      return recenter_stage(operation, input);
    case Code::kVectorize:
    case Code::kLogDiagonal:
      return entries_stage(operation.code == Code::kVectorize, input);
    case Code::kDistance:
      return distance_stage(operation, input);
    default:
      throw Error("the file is damaged: an operation is unknown");
  }
}

}  // namespace spdnn::runtime::internal
