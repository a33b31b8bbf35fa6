#include <spdnn/common/internal/space_error.h>
#include <spdnn/layers/internal/input_space.h>
#include <spdnn/linalg/runtime.h>

namespace spdnn {
namespace {

struct DeclaredLayer {
  std::vector<Space> spaces;
  LayerFactory build;

  bool takes(Space space) const {
    return std::ranges::count(spaces, space) > 0 ||
           (space == Space::kSpd && takes(Space::kSymmetric));
  }

  BuiltLayer operator()(const LayerContext& context) const {
    if (!takes(context.input.space)) context.input.expect(spaces.at(0));
    return build(context);
  }
};

/// In rising order of willingness. The offered sizes are made up, so a layer may well refuse them.
enum class Answer : uint8_t { kRefusesSpace, kRefusesOtherwise, kAccepts };

/// A layer that was written for release 0.2 says what it takes only by refusing the rest. If it
/// accepts `input`, that becomes its output.
Answer offer(const LayerFactory& layer, Signature& input) {
  try {
    with_torch_seed(0, [&] { input = layer({.input = input, .classes = 2, .sfreq = 250}).output; });
    return Answer::kAccepts;
  } catch (const internal::SpaceError&) {
    return Answer::kRefusesSpace;
  } catch (const std::exception&) {
    return Answer::kRefusesOtherwise;
  }
}

}  // namespace

LayerFactory taking(std::vector<Space> spaces, LayerFactory build) {
  return DeclaredLayer{std::move(spaces), std::move(build)};
}

bool internal::takes_signals(const std::vector<Component<LayerFactory>>& layers, Space data) {
  Signature signals{Space::kSignals, {16, 1024}};
  Signature matrices{Space::kSpd, {16, 16}};
  for (const auto& layer : layers) {
    if (const auto* declared = layer.make.target<DeclaredLayer>()) {
      if (declared->takes(Space::kSignals) && declared->takes(Space::kSpd)) continue;
      return declared->takes(Space::kSignals);
    }
    if (layer.make.target<UndeclaredLayer>() != nullptr) {
      if (data == Space::kSpd) return false;
      if (offer(layer.make, signals) == Answer::kAccepts) {
        if (signals.space != Space::kSignals) return true;
      } else if (offer(layer.make, matrices) == Answer::kAccepts) {
        return false;
      }
      continue;
    }
    const Answer to_signals = offer(layer.make, signals);
    const Answer to_matrices = offer(layer.make, matrices);
    if (to_signals != to_matrices || to_signals != Answer::kAccepts)
      return to_signals > to_matrices;
  }
  return false;
}

}  // namespace spdnn
