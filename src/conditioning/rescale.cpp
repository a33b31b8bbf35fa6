#include <spdnn/common/log.h>
#include <spdnn/conditioning/rescale.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {
namespace {

Tensor centred(const Tensor& signals) {
  return signals - signals.nanmean(-1, /*keepdim=*/true);
}

/// Whether the offsets of signals are over ten times their variation, as an amplifier's can be.
bool offsets_dominate(const Tensor& signals) {
  const auto variance = centred(signals).square_().nanmean().item<double>();
  return variance > 0 && signals.square().nanmean().item<double>() > 100 * variance;
}

}  // namespace

void Rescale::learn(const Trials& training, const Random& /*random*/) {
  Tensor x = training.x;
  if (factor_) {
    store("factor", x.new_full({}, *factor_));
    return;
  }
  if (const internal::ChannelScales scales(training); scales.mixes_units()) {
    note(scales.describe() + "; each is scaled to a variance of 1");
    store("gains", scales.gains);
    x = internal::with_gains(training, scales.gains);
  }
  if (training.space == Space::kSignals && offsets_dominate(x)) {
    note("the signals' offsets are over ten times their variation, so each trial's are removed");
    store("centres", x.new_ones({}));
    x = centred(x);
  }
  const Tensor factor = training.space == Space::kSpd ? (-eigenvalues(x).log().mean()).exp()
                                                      : x.square().nanmean().rsqrt();
  require(std::isfinite(factor.item<double>()), "the training data has no scale: it is singular");
  store("factor", factor);
}

Trials Rescale::transform(Trials trials) const {
  if (has("gains")) trials.x = internal::with_gains(trials, stored("gains"));
  if (has("centres")) trials.x = centred(trials.x);
  trials.x = trials.x * stored("factor");
  return trials;
}

void Rescale::lower(Lowering& program) const {
  if (has("centres")) program.center();
  // Matrices are scaled from both sides.
  const Tensor factor =
      program.input().space == Space::kSpd ? stored("factor").sqrt() : stored("factor");
  program.scale(has("gains") ? factor * stored("gains") : factor);
}

StepFactory configure_rescale(Fields& fields) {
  std::optional<double> factor;
  fields.option("factor", factor, "Use this factor instead of fitting one; 1 keeps the data as is",
                kPositive);
  return step_factory<Rescale>(factor);
}

}  // namespace spdnn
