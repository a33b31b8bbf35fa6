#include <spdnn/runtime/internal/stages.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime::internal {
namespace {

/// The share of the scaled identity for the second moment `s` of the signals `x`, as in
/// scikit-learn.
double shrinkage_amount(Shrinkage rule, const Matrix& x, const Matrix& s) {
  const auto n = static_cast<double>(s.rows());
  const auto count = static_cast<double>(x.cols());
  const double scale = s.trace() / n;
  const double squares = (s / scale).squaredNorm();
  double amount =
      (squares / (n * n) + 1) / ((count + 1) * std::max(squares / (n * n) - 1 / n, 0.0));
  if (rule == Shrinkage::kLedoitWolf) {
    double fourth = 0;
    for (int64_t t = 0; t < x.cols(); ++t)
      fourth += std::pow(x.col(t).squaredNorm() / scale, 2) / count;
    amount = squares > n ? (fourth - squares) / count / (squares - n) : 1;
  }
  return std::isnan(amount) ? 0 : std::clamp(amount, 0.0, 1.0);
}

Stage covariance_stage(Shrinkage rule, Shape input) {
  return each_band({input.bands, input.rows, input.rows},
                   [rule](size_t, const Matrix& x, Matrix& s) {
                     multiply_symmetric(x, x, s);
                     s /= static_cast<double>(x.cols());
                     if (rule != Shrinkage::kNone) shrink(s, shrinkage_amount(rule, x, s));
                   });
}

Stage filter_stage(const Array& sections, Shape input) {
  FilterBank filters(sections, input);
  const Shape output{filters.output().bands, input.rows, input.columns};
  return {output, [filters](const Value& in, Value& out) mutable {
            filters.restart();
            for (size_t band = 0; band < out.size(); ++band) {
              for (int64_t t = 0; t < out[band].cols(); ++t)
                filters.push(static_cast<int64_t>(band), in[band % in.size()].col(t).data(),
                             out[band].col(t).data());
            }
            return Verdict::kSound;
          }};
}

Stage resampling_stage(const Operation& operation, Shape input) {
  Resampler resampler(operation, input.rows);
  return each_band({input.bands, input.rows, resampler.output_length(input.columns)},
                   [resampler](size_t, const Matrix& x, Matrix& y) mutable {
                     resampler.restart();
                     for (int64_t taken = 0, t = 0; t < y.cols(); ++t) {
                       while (!resampler.next(y.col(t).data())) {
                         if (taken == x.cols())
                           resampler.finish();
                         else
                           resampler.push(x.col(taken++).data());
                       }
                     }
                   });
}

Stage convolution_stage(const Array& array, Shape input) {
  const auto [bands, rows, taps] = array.shape;
  expect(rows % input.rows == 0 && taps <= input.columns, "a convolution does not fit its input");
  return each_band({input.bands, rows, input.columns - taps + 1},
                   [kernels = per_band(array, input.bands), copies = zeros(rows, input.columns)](
                       size_t band, const Matrix& x, Matrix& y) mutable {
                     for (int64_t row = 0; row < y.rows(); ++row)
                       copies.row(row) = x.row(row / (y.rows() / x.rows()));
                     const Matrix& kernel = kernels[band];
                     y.setZero();
                     for (int64_t t = 0; t < y.cols(); ++t) {
                       for (int64_t k = 0; k < kernel.cols(); ++k)
                         y.col(t) += kernel.col(k).cwiseProduct(copies.col(t + k));
                     }
                   });
}

/// A stage that passes its input on, with the worst verdict of `judge` on any band.
Stage check_stage(Shape input, const std::function<Verdict(const Matrix&)>& judge) {
  return {input, [judge](const Value& in, Value& out) {
            Verdict verdict = Verdict::kSound;
            for (size_t band = 0; band < in.size(); ++band)
              verdict = std::max(verdict, judge(out[band] = in[band]));
            return verdict;
          }};
}

Stage scale_stage(double expected, bool signals, Shape input) {
  return check_stage(input, [=](const Matrix& x) {
    return is_in_other_unit(x, x.rows(), x.cols(), signals, expected) ? Verdict::kOtherUnit
                                                                      : Verdict::kSound;
  });
}

}  // namespace

Stage signal_stage(const Operation& operation, Shape input) {
  const auto [bands, rows, samples] = input;
  switch (operation.code) {
    case Code::kFilter:
      return filter_stage(operation.array(0), input);
    case Code::kResample:
      return resampling_stage(operation, input);
    case Code::kReject:
      return check_stage(
          input, [largest = operation.number(0), least = operation.number(1)](const Matrix& x) {
            for (int64_t row = 0; row < x.rows(); ++row) {
              const double range = x.row(row).maxCoeff() - x.row(row).minCoeff();
              if (range > largest || range < least) return Verdict::kUnsound;
            }
            return Verdict::kSound;
          });
    case Code::kExpectScale:
      return scale_stage(operation.number(0), operation.number(1) > 0, input);
    case Code::kMix:
      expect(operation.array(0).shape.columns == rows, "a mixture does not fit its input");
      return each_band(
          {bands, operation.array(0).shape.rows, samples},
          [mixing = per_band(operation.array(0), bands)](size_t band, const Matrix& x, Matrix& y) {
            multiply(mixing[band], x, y);
          });
    case Code::kCenter:
      return each_band(input, [mean = zeros(rows, 1), ones = Matrix(zeros(samples, 1).setOnes())](
                                  size_t, const Matrix& x, Matrix& y) mutable {
        mean.col(0).noalias() = x * ones.col(0);
        mean /= static_cast<double>(x.cols());
        for (int64_t t = 0; t < x.cols(); ++t) y.col(t) = x.col(t) - mean.col(0);
      });
    case Code::kDelay: {
      const int64_t copies = operation.integer(0, 1, samples);
      const int64_t delay = operation.integer(1, 1, 1'000'000);
      expect((copies - 1) * delay < samples, "the delays do not fit the window");
      return each_band({bands, rows * copies, samples - (copies - 1) * delay},
                       [=](size_t, const Matrix& x, Matrix& y) {
                         for (int64_t k = 0; k < copies; ++k)
                           y.middleRows(k * x.rows(), x.rows()) = x.middleCols(k * delay, y.cols());
                       });
    }
    case Code::kConvolve:
      return convolution_stage(operation.array(0), input);
    case Code::kPrepend:
      expect(operation.array(0).shape.columns == samples, "the prototypes do not fit the window");
      return each_band(
          {bands, rows + operation.array(0).shape.rows, samples},
          [above = per_band(operation.array(0), bands)](size_t band, const Matrix& x, Matrix& y) {
            y.topRows(above[band].rows()) = above[band];
            y.bottomRows(x.rows()) = x;
          });
    case Code::kStack:
    case Code::kFlatten: {
      const bool flat = operation.code == Code::kFlatten;
      return {{1, bands * rows * (flat ? samples : 1), flat ? 1 : samples},
              [flat](const Value& in, Value& out) {
                int64_t next = 0;
                for (const Matrix& x : in) {
                  for (int64_t row = 0; row < x.rows(); ++row, ++next) {
                    if (flat)
                      out[0].col(0).segment(next * x.cols(), x.cols()) = x.row(row).transpose();
                    else
                      out[0].row(next) = x.row(row);
                  }
                }
                return Verdict::kSound;
              }};
    }
    case Code::kCovariance:
      return covariance_stage(static_cast<Shrinkage>(operation.integer(0, 0, 2)), input);
    default:
      throw Error("the file is damaged: an operation is unknown");
  }
}

}  // namespace spdnn::runtime::internal
