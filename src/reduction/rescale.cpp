#include <spdnn/linalg/eigh.h>
#include <spdnn/reduction/rescale.h>

namespace spdnn {

void Rescale::learn(const Trials& training, const Random& /*random*/) {
  const Tensor& x = training.x;
  if (factor_) {
    store("factor", x.new_full({}, *factor_));
    return;
  }
  const Tensor factor = training.space == Space::kSpd ? (-eigenvalues(x).log().mean()).exp()
                                                      : x.square().nanmean().rsqrt();
  require(std::isfinite(factor.item<double>()), "the training data has no scale: it is singular");
  store("factor", factor);
}

Trials Rescale::transform(Trials trials) const {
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
