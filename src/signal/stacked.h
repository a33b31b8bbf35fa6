#pragma once

#include <spdnn/signal/covariance.h>

/// One matrix for all bands of a trial, as is usual for steady-state visual evoked potentials.
namespace spdnn {

/// bands × channels × samples → (bands · channels) × samples, band after band.
class StackBands : public Step, public Lowerable {
 public:
  StackBands() : Step({.needs = Space::kSignals, .learns = false}) {}
  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override { program.stack_bands(); }
};

/// A block-diagonal matrix, with one estimate for every `size` consecutive rows of the signals.
class BlockCovariance : public CovarianceStep {
 public:
  explicit BlockCovariance(int64_t size, CovarianceOptions options = {})
      : CovarianceStep(/*learns=*/false), size_(size), options_(options) {}
  Signature output(const Signature& input) const override;

 protected:
  Tensor estimate(const Trials& trials) const override;

 private:
  int64_t size_;
  CovarianceOptions options_;
};

StepFactory configure_stack_bands(Fields& fields);
StepFactory configure_block_covariance(Fields& fields);

}  // namespace spdnn
