#pragma once

#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/fewer_waits.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <deque>

namespace spdnn::internal {

/// Matrices on a CPU that note each operation on a tape, from which their gradients follow. A
/// formula on a few small matrices runs several times faster on these than on tensors under
/// autograd, and the functions below let it be written once for both.
struct Taped {
  struct Entry {
    Tensor grad;
    std::function<void(const Tensor& grad)> pass_back;
  };

  /// A constant.
  explicit Taped(Tensor constant) : value(std::move(constant)) {}
  Taped(Tensor result, std::deque<Entry>& on, std::function<void(const Tensor&)> pass_back);

  Taped detach() const { return Taped(value); }
  Taped operator[](int64_t index) const;
  void add_gradient(const Tensor& grad) const;

  Tensor value;
  std::deque<Entry>* tape = nullptr;
  Entry* entry = nullptr;
};

inline Tensor value_of(const Taped& x) {
  return x.value;
}
inline Tensor value_of(const Tensor& x) {
  return x;
}

using spdnn::congruence;
using spdnn::expm;
using spdnn::inverse_cholesky_factor;
using spdnn::logm;
using spdnn::powm;
using spdnn::symmetrize;

// The operands of one function have the same batch shape, but `w` may lack leading dimensions of
// `x`.
Taped congruence(const Taped& x, const Taped& w);
Taped logm(const Taped& x);
Taped expm(const Taped& x);
Taped powm(const Taped& x, double exponent);
Taped inverse_cholesky_factor(const Taped& x);
Taped symmetrize(const Taped& x);
Taped transposed(const Taped& x);
Taped product(const Taped& a, const Taped& b);
Taped batch_mean(const Taped& x);
Taped stacked(const std::vector<Taped>& parts);

inline Taped step_exponential(const Taped& x) {
  return expm(x);
}
std::array<Taped, 2> both_powers(const Taped& a, double p, const Taped& b, double q);
/// The two matrices, or sets of them, that were `stacked`.
inline std::array<Taped, 2> both_parts(const Taped& x) {
  return {x[0], x[1]};
}
inline std::array<Tensor, 2> both_parts(const Tensor& x) {
  const Tensors parts = x.unbind();  // Its gradient is one `stack`.
  return {parts[0], parts[1]};
}

bool suits_tape(at::TensorList inputs);

using TapedFormula = std::function<std::vector<Taped>(const std::vector<Taped>&)>;
/// The formula's results, as one node of autograd's graph.
std::vector<Tensor> on_tape(at::TensorList inputs, const TapedFormula& formula);

/// `formula` maps a vector of matrices to another, for both `Taped` and `Tensor`. A second
/// derivative evaluates a copy of it again.
template <class Generic>
std::vector<Tensor> evaluate_formula(const Tensors& inputs, const Generic& formula) {
  if (!suits_tape(inputs)) return formula(inputs);
  return standing_for(on_tape(inputs, std::cref(formula)), inputs, formula);
}

}  // namespace spdnn::internal
