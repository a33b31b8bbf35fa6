#include <spdnn/common/internal/space_error.h>
#include <spdnn/layers/internal/input_space.h>
#include <spdnn/linalg/runtime.h>

namespace spdnn::internal {
namespace {

/// In rising order of willingness. The offered sizes are made up, so a layer may well refuse them.
enum class Answer : uint8_t { kRefusesSpace, kRefusesOtherwise, kAccepts };

/// If the layer accepts `input`, that becomes its output.
Answer offer(const LayerFactory& layer, Signature& input) {
  try {
    with_torch_seed(0, [&] { input = layer({.input = input, .classes = 2, .sfreq = 250}).output; });
    return Answer::kAccepts;
  } catch (const SpaceError&) {
    return Answer::kRefusesSpace;
  } catch (const std::exception&) {
    return Answer::kRefusesOtherwise;
  }
}

}  // namespace

bool takes_signals(const std::vector<Component<LayerFactory>>& layers) {
  Signature signals{Space::kSignals, {16, 1024}};
  Signature matrices{Space::kSpd, {16, 16}};
  for (const auto& layer : layers) {
    const Answer to_signals = offer(layer.make, signals);
    const Answer to_matrices = offer(layer.make, matrices);
    if (to_signals != to_matrices || to_signals != Answer::kAccepts)
      return to_signals > to_matrices;
  }
  return false;
}

}  // namespace spdnn::internal
