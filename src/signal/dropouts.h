#pragma once

#include <spdnn/data/step.h>

namespace spdnn {

struct DropoutOptions {
  /// Popping: the share of `channels` that a trial loses throughout. Blinks: the share of its time
  /// in which it loses them all.
  TORCH_ARG(double, rate) = 0.2;
  /// Those at risk. Empty means all for popping, and the frontal ones (F…, AF…) for blinks.
  TORCH_ARG(Names, channels);
  /// Seconds that a blink lasts; unset for popping.
  TORCH_ARG(std::optional<double>, blink_duration);
  TORCH_ARG(int64_t, seed) = 0;
};

/// Simulates the missing data of Hippert-Ferrer et al. (2022): electrode popping, or eye blinks.
/// What a trial loses depends only on the seed and on which trial it is.
class SimulateDropouts : public SignalStep {
 public:
  explicit SimulateDropouts(DropoutOptions options)
      : SignalStep(/*continuous=*/false), options_(std::move(options)) {}
  Trials transform(Trials trials) const override;

 private:
  Indices channels_at_risk(const Trials& trials) const;

  DropoutOptions options_;
};

StepFactory configure_simulate_popping(Fields& fields);
StepFactory configure_simulate_blinks(Fields& fields);

}  // namespace spdnn
