#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// Makes rank-deficient covariances positive definite without changing their size, and says so in
/// one line. Full-rank data passes through. Where some channels are so much smaller than others
/// that they would pass for empty, as MEG does beside EEG, all are first scaled to a variance of 1.
///
/// Directions that are empty in all training trials (an average reference, removed ICA components,
/// a flat channel) are set to one constant, so they add nothing to any affine-invariant distance.
/// A trial that is singular in other directions has those eigenvalues raised to a floor.
class RepairRank : public Step, public Lowerable {
 public:
  /// Eigenvalues below `tolerance` times the largest count as zero. By default that is the rounding
  /// error seen in the training data.
  explicit RepairRank(std::optional<double> tolerance = {})
      : Step({.takes_weights = true, .repairs_rank = true}), tolerance_(tolerance) {}

  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  Tensor fill_null_space(const Tensor& x) const;

  std::optional<double> tolerance_;
};

StepFactory configure_repair_rank(Fields& fields);

}  // namespace spdnn
