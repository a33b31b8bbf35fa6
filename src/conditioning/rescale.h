#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// Multiplies by one factor, so that the training matrices' eigenvalues have a geometric mean of 1,
/// or the training signals a mean square of 1. The unit of the data then no longer matters.
/// Channels in different units, such as MEG beside EEG, are first brought to one scale. Signals
/// whose offsets dwarf them first lose each trial's channel means.
class Rescale : public Step, public Lowerable {
 public:
  /// A given `factor` is used as it is.
  explicit Rescale(std::optional<double> factor = {})
      : Step({.sets_scale = true, .takes_weights = true}), factor_(factor) {}

  Signature output(const Signature& input) const override { return input; }
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  std::optional<double> factor_;
};

StepFactory configure_rescale(Fields& fields);

}  // namespace spdnn
