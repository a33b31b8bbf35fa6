#include <spdnn/common/log.h>
#include <spdnn/conditioning/rescale.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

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
  const Tensor factor = training.space == Space::kSpd ? (-eigenvalues(x).log().mean()).exp()
                                                      : x.square().nanmean().rsqrt();
  require(std::isfinite(factor.item<double>()), "the training data has no scale: it is singular");
  store("factor", factor);
}

Trials Rescale::transform(Trials trials) const {
  if (has("gains")) trials.x = internal::with_gains(trials, stored("gains"));
  trials.x = trials.x * stored("factor");
  return trials;
}

StepFactory configure_rescale(Fields& fields) {
  std::optional<double> factor;
  fields.option("factor", factor, "Use this factor instead of fitting one; 1 keeps the data as is",
                kPositive);
  return step_factory<Rescale>(factor);
}

}  // namespace spdnn
