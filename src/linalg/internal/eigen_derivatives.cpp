// One primitive gives f(X), Df(X)[A] and D²f(X)[A, B]. The product of any of them with a further
// matrix is symmetric in all those matrices, so its derivatives are the same primitive again.
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/primitive.h>

namespace spdnn::internal {
namespace {

constexpr const char* kNoThirdDerivative = "an eigen-function has no third derivative";

/// X only stands for where the gradient goes: its decomposition is given.
enum EigenOperand : uint8_t { kX, kValues, kVectors, kA, kB, kMapped, kSlopes, kBends, kOperands };

const Primitive& eigen_primitive();

class EigenCall {
 public:
  EigenCall(Tensors tensors, const std::vector<c10::IValue>& settings)
      : tensors_(std::move(tensors)), settings_(settings) {}

  const Tensor& operator[](EigenOperand operand) const { return tensors_[operand]; }
  int order() const { return (tensors_[kA].defined() ? 1 : 0) + (tensors_[kB].defined() ? 1 : 0); }
  Tensor in_basis(const Tensor& x) const { return congruence(x, tensors_[kVectors]); }
  Tensor from_basis(const Tensor& x) const { return congruence(x, tensors_[kVectors].mT()); }

  Tensor compute() const {
    const kernels::ScalarFunction function{static_cast<kernels::FunctionKind>(settings_[0].toInt()),
                                           settings_[1].toDouble(), settings_[2].toDouble()};
    const Tensor& values = tensors_[kValues];
    const Tensor& slopes = tensors_[kSlopes];
    if (order() == 2) {
      return from_basis(second_derivative(values, in_basis(tensors_[kA]), in_basis(tensors_[kB]),
                                          function, {{}, slopes, tensors_[kBends]}));
    }
    if (order() == 1 && !slopes.defined())
      return eigen_backward({values, tensors_[kVectors]}, tensors_[kA], function);
    if (order() == 1) return from_basis(slopes.to(values.dtype()) * in_basis(tensors_[kA]));
    return compose(tensors_[kVectors], tensors_[kMapped].defined()
                                           ? tensors_[kMapped].to(values.dtype())
                                           : map_values(values, function));
  }

  /// The same call with one operand replaced.
  Tensor with(EigenOperand operand, const Tensor& value) const {
    Tensors changed = tensors_;
    changed[operand] = value;
    return eigen_primitive()({std::move(changed), settings_})[0];
  }

  /// The derivative by X along a direction, which is also the gradient for that upstream one.
  Tensor along(const Tensor& direction) const {
    if (order() == 2) throw Error(kNoThirdDerivative);
    return with(order() == 0 ? kA : kB, direction);
  }

  /// What the slopes multiply. In f(X) that is 0, but has a derivative by X.
  Tensor factor_of_slopes() const {
    if (order() == 2) throw Error(kNoThirdDerivative);
    const Tensor& x = tensors_[kX];
    return in_basis((order() == 0 ? x - x.detach() : tensors_[kA]) +
                    refusal(x, 2 - order(), kNoThirdDerivative));
  }

 private:
  Tensors tensors_;
  const std::vector<c10::IValue>& settings_;
};

Tensors eigen_gradients(const Pass& pass, const Tensors& grads) {
  Tensors inputs(kOperands);
  for (size_t i = kValues; i < kOperands; ++i) inputs[i] = pass.input(i);
  // A first derivative does not read X, which its owner may have changed since.
  inputs[kX] = pass.is_differentiated ? pass.input(kX) : inputs[kVectors];
  const EigenCall call(std::move(inputs), pass.settings);
  const Tensor& grad = grads[0];
  Tensors result(kOperands);
  if (pass.wanted[kX]) result[kX] = call.along(grad);
  for (const EigenOperand direction : {kA, kB}) {
    if (pass.wanted[direction]) result[direction] = call.with(direction, grad);
  }
  if (pass.wanted[kMapped] && call.order() == 0)
    result[kMapped] = call.in_basis(grad).diagonal(0, -2, -1);
  if (pass.wanted[kSlopes] && (call.order() > 0 || pass.is_differentiated))
    result[kSlopes] = call.factor_of_slopes() * call.in_basis(grad);
  return result;
}

Tensors eigen_tangents(const Operands& given, const Tensors& /*outputs*/, const Tensors& tangents) {
  const EigenCall call(given.tensors, given.settings);
  Tensor sum;
  const auto add = [&](const Tensor& term) { sum = sum.defined() ? sum + term : term; };
  const auto cast = [&](EigenOperand operand) { return tangents[operand].to(call[kX].dtype()); };
  if (tangents[kX].defined()) add(call.along(tangents[kX]));
  for (const EigenOperand direction : {kA, kB}) {
    if (tangents[direction].defined()) add(call.with(direction, tangents[direction]));
  }
  if (tangents[kMapped].defined() && call.order() == 0)
    add(call.from_basis(cast(kMapped).diag_embed()));
  if (tangents[kSlopes].defined()) add(call.from_basis(cast(kSlopes) * call.factor_of_slopes()));
  return {sum};
}

const Primitive kEigenFunction({
    .schema = "_eigen_function(Tensor x, Tensor values, Tensor vectors, Tensor? a, Tensor? b, "
              "Tensor? mapped, Tensor? slopes, Tensor? bends, int kind, float exponent, "
              "float floor) -> Tensor",
    .ranks = {2, 1, 2, 2, 2, 1, 2, 1},
    .compute =
        [](const Operands& given) {
          const Indices& ranks = eigen_primitive().definition().ranks;
          return Tensors{EigenCall(broadcast(given.tensors, ranks), given.settings).compute()};
        },
    .shapes =
        [](const Operands& given) {
          const c10::SymInt n = given.tensors[kX].sym_size(-1);
          return std::vector<c10::SymDimVector>{{n, n}};
        },
    .gradients = eigen_gradients,
    .tangents = eigen_tangents,
});

const Primitive& eigen_primitive() {
  return kEigenFunction;
}

}  // namespace

Tensor compose_function(const Tensor& x, const Eigendecomposition& eigen,
                        kernels::ScalarFunction function, const Samples& samples) {
  return kEigenFunction(
      {{x, eigen.values, eigen.vectors, {}, {}, samples.mapped, samples.slopes, samples.bends},
       {static_cast<int64_t>(function.kind), function.exponent, function.floor}})[0];
}

}  // namespace spdnn::internal
