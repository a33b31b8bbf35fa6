// A derivative that must not be taken; primitive.h declares it.
#include <spdnn/common/error.h>
#include <spdnn/linalg/internal/primitive.h>

namespace spdnn::internal {
namespace {

Tensor refusal_derivative(const Tensor& x, const Tensor& when,
                          const std::vector<c10::IValue>& settings, const Tensor& direction) {
  const int64_t order = std::max<int64_t>(settings[0].toInt() - 1, 0);
  return direction * refusal(x, order, settings[1].toStringRef(), when);
}

const Primitive kRefusal({
    .schema = "_refusal(Tensor x, Tensor? when, int order, str message) -> Tensor",
    .ranks = {2, 2},
    .compute =
        [](const Operands& given) {
          const Tensor& when = given.tensors[1];
          if (given.settings[0].toInt() == 0 && (!when.defined() || when.any().item<bool>()))
            throw Error(given.settings[1].toStringRef());
          return Tensors{at::zeros_like(broadcast(given.tensors, {2, 2})[0])};
        },
    .shapes =
        [](const Operands& given) {
          const Tensor& x = given.tensors[0];
          return std::vector<c10::SymDimVector>{{x.sym_size(-2), x.sym_size(-1)}};
        },
    .gradients =
        [](const Pass& pass, const Tensors& grads) {
          return Tensors{refusal_derivative(pass.input(0), pass.input(1), pass.settings, grads[0])};
        },
    .tangents =
        [](const Operands& given, const Tensors& /*outputs*/, const Tensors& tangents) {
          return Tensors{
              refusal_derivative(given.tensors[0], given.tensors[1], given.settings, tangents[0])};
        },
});

}  // namespace

Tensor refusal(const Tensor& x, int64_t order, const std::string& message, const Tensor& when) {
  return kRefusal({{x, when}, {order, message}})[0];
}

}  // namespace spdnn::internal
