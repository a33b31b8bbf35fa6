#include <spdnn/common/error.h>
#include <spdnn/linalg/signals.h>

namespace spdnn {

Tensor delay_embedding(const Tensor& signals, int64_t copies, int64_t delay) {
  std::vector<Tensor> shifted;
  for (int64_t k = 0; k < copies; ++k) {
    const int64_t cut = (copies - 1 - k) * delay;
    shifted.push_back(signals.slice(-1, k * delay, cut > 0 ? std::optional(-cut) : std::nullopt));
  }
  return at::cat(shifted, -2);
}

Signature delay_embedded(const Signature& input, int64_t copies, int64_t delay) {
  input.expect(Space::kSignals);
  Signature result = input;
  result.shape.end()[-2] *= copies;
  result.shape.back() -= (copies - 1) * delay;
  require(result.shape.back() >= 2, "the delays do not fit trials of ", input.shape.back(),
          " samples");
  return result;
}

Tensor samples_in(const Tensor& signals) {
  return at::ones_like(signals.narrow(-2, 0, 1)).sum(-1, true);
}

Tensor second_moment(const Tensor& signals) {
  return symmetrize(signals.matmul(signals.mT())) / samples_in(signals);
}

}  // namespace spdnn
