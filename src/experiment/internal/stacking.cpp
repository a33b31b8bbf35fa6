#include <spdnn/experiment/internal/stacking.h>

namespace spdnn::internal {

std::vector<Pipeline*> networks_of(Pipeline& model) {
  if (model.has_network()) return {&model};
  std::vector<Pipeline*> networks;
  for (Pipeline& member : model.members())
    std::ranges::copy(networks_of(member), std::back_inserter(networks));
  return networks;
}

int64_t network_count(const PipelineSpec& spec) {
  return std::max<int64_t>(1, std::ranges::count_if(spec.members, &PipelineSpec::trains));
}

int64_t stack_size_for(const Pipeline& network, const TrainingOptions& options, int64_t trials) {
  constexpr double kBytes = 4e9;
  constexpr double kMostTrainings = 64;
  // A layer's output stands for its gradient and its temporaries too, such as a filter's windows.
  constexpr double kCopiesOfOutput = 16;
  if (options.together) return *options.together;
  const std::vector<Signature>& signatures = network.network().signatures;
  // The examples are there twice: as each training's own, and in the pool of all.
  auto values = static_cast<double>(2 * trials * signatures.front().elements());
  for (const Signature& output : signatures) {
    values += kCopiesOfOutput *
              static_cast<double>(std::min(trials, options.batch_size) * output.elements());
  }
  // A weight has a gradient and two moments, and the stack is a copy.
  for (const Tensor& weight : network.parameters())
    values += 8 * static_cast<double>(weight.numel());
  const double bytes = values * static_cast<double>(at::elementSize(network.spec().dtype));
  return static_cast<int64_t>(std::clamp(kBytes / bytes, 1.0, kMostTrainings));
}

}  // namespace spdnn::internal
