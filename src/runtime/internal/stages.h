#pragma once

#include <spdnn/runtime/internal/arithmetic.h>
#include <spdnn/runtime/internal/stream.h>

#include <Eigen/Core>
#include <functional>
#include <memory>

/// The operations on a window. Each gets all its memory when it is built.
namespace spdnn::runtime::internal {

using Value = std::vector<Matrix>;  ///< One matrix per band.

enum class Verdict : uint8_t { kSound, kOtherUnit, kUnsound };

/// The part of a stage that adapts.
class Learner {
 public:
  virtual ~Learner() = default;
  /// From the stage's input. False if that has nothing to teach.
  virtual bool learn(const Value& input) = 0;
  /// All that it has learned; zeros at the start. After a change, call `follow_state`.
  virtual std::span<double> state() = 0;
  virtual void follow_state() = 0;
};

struct Stage {
  Shape output;
  std::function<Verdict(const Value& input, Value& output)> run;
  std::shared_ptr<Learner> learner;
  /// Whether that learns from each window that it scores, and not from windows of its own.
  bool learns_as_it_runs = false;
};

/// Each throws `Error` if the operation is not of its kind, or does not fit the input.
Stage signal_stage(const Operation& operation, Shape input);
Stage matrix_stage(const Operation& operation, Shape input);
Stage vector_stage(const Operation& operation, Shape input);

inline Matrix zeros(int64_t rows, int64_t columns) {
  reserve_values(static_cast<double>(rows) * static_cast<double>(columns) + 8);
  return Matrix::Zero(rows, columns);
}

inline Value zeros(Shape shape) {
  Value value;
  while (std::ssize(value) < shape.bands) value.push_back(zeros(shape.rows, shape.columns));
  return value;
}

/// An array's matrix for each of so many bands.
inline Value per_band(const Array& array, int64_t bands) {
  expect(array.shape.bands == 1 || array.shape.bands == bands,
         "an array has other bands than its input");
  const auto [own, rows, columns] = array.shape;
  Value value = zeros({bands, rows, columns});
  for (int64_t band = 0; band < bands; ++band) {
    value[band] =
        Eigen::Map<const Matrix>(array.values.data() + band % own * rows * columns, columns, rows)
            .transpose();
  }
  return value;
}

/// A stage that calls `run(band, input, output)` for each band's matrices.
template <class Function>
Stage each_band(Shape output, Function run) {
  return {output, [run = std::move(run)](const Value& in, Value& out) mutable {
            for (size_t band = 0; band < in.size(); ++band) run(band, in[band], out[band]);
            return Verdict::kSound;
          }};
}

/// X → (1 − a) X + a tr(X)/n · I
inline void shrink(Matrix& x, double amount) {
  const double ridge = amount * x.diagonal().mean();
  x *= 1 - amount;
  x.diagonal().array() += ridge;
}

}  // namespace spdnn::runtime::internal
