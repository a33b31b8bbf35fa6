#pragma once

#include <spdnn/data/step.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

struct RiemannianPotatoOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// The largest z-score that is kept.
  TORCH_ARG(double, threshold) = 3;
};

/// The Riemannian potato (Barachant et al. 2013): drops the training trials that are unusually far
/// from the mean, refitting until none is left to drop. Other trials pass, so that every test trial
/// gets a prediction.
class RiemannianPotato : public Step, public Lowerable {
 public:
  explicit RiemannianPotato(RiemannianPotatoOptions options = {})
      : Step({.changes_trials = true}), options_(std::move(options)) {}

  Tensor z_scores(const Tensor& x) const;
  /// Moves the reference and the statistics the share `alpha` of the way towards the mean of `x`.
  void adapt(const Tensor& x, double alpha);
  Trials transform(Trials trials) const override { return trials; }
  Trials transform_training(Trials trials) const override;
  void lower(Lowering& /*program*/) const override {}

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  Indices accepted(const Tensor& x) const;

  RiemannianPotatoOptions options_;
};

/// The same potato, which drops nothing and gives each trial's z-score as a vector of one entry.
class PotatoScore : public RiemannianPotato {
 public:
  explicit PotatoScore(RiemannianPotatoOptions options = {});
  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  Trials transform_training(Trials trials) const override { return transform(std::move(trials)); }
  void lower(Lowering& program) const override { program.refuse(); }
};

StepFactory configure_potato(Fields& fields);
StepFactory configure_potato_score(Fields& fields);

}  // namespace spdnn
