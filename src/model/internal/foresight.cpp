#include <spdnn/common/internal/silence.h>
#include <spdnn/lowering/internal/operations.h>
#include <spdnn/model/internal/foresight.h>
#include <spdnn/runtime/internal/stream.h>

namespace spdnn::internal {
namespace {

/// The seconds that the runtime waits for a step; unset if it cannot run it.
std::optional<double> live_lookahead(const PlannedStep& planned, const Trials& signal) {
  const auto* lowerable = dynamic_cast<const Lowerable*>(planned.step.get());
  if (lowerable == nullptr) return {};
  OperationList list;
  Lowering program(list, {planned.type, signal.signature(), {signal.channels, signal.sfreq}, true});
  try {
    lowerable->lower(program);
  } catch (const InputError&) {
    return {};
  }
  runtime::internal::reset_reserved_values();
  return runtime::internal::Stream(list.finished(), signal.x.size(-2)).lookahead() / signal.sfreq;
}

/// Whether the first samples of its output change when the later ones of its input do.
bool uses_later_samples(const Step& step, Trials signal, int64_t first_ones) {
  const Tensor plain = step.transform(signal).x;
  const int64_t kept = first_ones * plain.size(-1) / signal.x.size(-1);
  signal.x = signal.x.clone();
  signal.x.slice(-1, first_ones).mul_(1e3);
  const Tensor changed = step.transform(signal).x.narrow(-1, 0, kept);
  const double size = plain.nan_to_num(0.0).abs().max().item<double>();
  return !at::allclose(changed, plain.narrow(-1, 0, kept), 0, 1e-9 * size, /*equal_nan=*/true);
}

}  // namespace

Foresight foresight_of(const Pipeline& model, const SignalPlan& plan) {
  const Silence silence;
  Foresight found;
  Trials signal = plan.conformed(plan.noise(4 * plan.length(plan.montage.sfreq) + 8, 0));
  for (const PlannedStep& planned : plan.on_stream) {
    const std::optional<double> wait = live_lookahead(planned, signal);
    found.lookahead += wait.value_or(0);
    if (!wait && uses_later_samples(*planned.step, signal, plan.length(signal.sfreq)))
      found.parts.push_back(planned.type);
    signal = planned.step->transform(std::move(signal));
  }
  found.sfreq = signal.sfreq;
  auto spec = model.spec().steps.begin() + model.spec().preparation_size();
  for (const auto& step : model.fitted_steps()) {
    const std::string& type = spec++->type;
    if (step->traits().uses_test_data && !step->traits().is_causal) found.parts.push_back(type);
  }
  return found;
}

}  // namespace spdnn::internal
