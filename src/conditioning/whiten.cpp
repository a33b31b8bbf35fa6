#include <spdnn/conditioning/whiten.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

void Whiten::learn(const Trials& training, const Random& /*random*/) {
  store("whitener", invsqrtm(metric_named(options_.metric()).mean(training.x, training.weights)));
}

Trials Whiten::transform(Trials trials) const {
  trials.x = congruence(trials.x, stored("whitener"));
  return trials;
}

StepFactory configure_whiten(Fields& fields) {
  WhitenOptions options;
  bind_metric(fields, options.metric());
  return step_factory<Whiten>(options);
}

}  // namespace spdnn
