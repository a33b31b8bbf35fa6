// Why a loss is not finite; trainer.h declares it.
#include <spdnn/train/internal/finite.h>
#include <spdnn/train/trainer.h>

namespace spdnn {

void Trainer::fail(int64_t epoch, const Tensor& inputs, const std::vector<Tensor>& values) {
  using internal::all_finite;
  const auto error = [&](const auto&... cause) {
    return Error("the loss is not finite in epoch ", epoch, ": ", cause...);
  };
  constexpr const char* kLowerRate = "; lower optimizer.learning_rate";
  Network& network = model_.network().network;
  for (const auto& parameter : network->named_parameters()) {
    if (!all_finite(parameter.value()))
      throw error("the weights ", parameter.key(), " diverged", kLowerRate);
  }
  if (!all_finite(inputs)) throw error("the data overflows the dtype; add the step `rescale`");
  for (int64_t depth = 1; depth <= network->size(); ++depth) {
    if (all_finite(model_.activation(inputs, depth))) continue;
    const std::string& type = model_.spec().layers[depth - 1].type;
    const std::vector<Signature>& signatures = model_.network().signatures;
    const bool takes_logarithm =
        signatures[depth - 1].space == Space::kSpd && signatures[depth].space == Space::kSymmetric;
    throw error("layer ", depth - 1, " (", type, ") gave NaN or infinity",
                takes_logarithm ? "; put `reeig` before it, or use float64" : kLowerRate);
  }
  for (size_t i = 0; i + 1 < values.size(); ++i) {
    if (values[i].defined() && !all_finite(values[i]))
      throw error(losses_[i].spec->type, " overflowed", kLowerRate);
  }
  throw error("a loss overflowed", kLowerRate, " or the losses' weights");
}

}  // namespace spdnn
