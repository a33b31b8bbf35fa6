#pragma once

#include <spdnn/data/step.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

struct RecenterOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// "subject", "session" or "run".
  TORCH_ARG(std::string, by) = "session";
  /// A smaller group is whitened by the mean that it had in training, or else by that of all
  /// groups.
  TORCH_ARG(int64_t, min_trials) = 8;
  /// Whether each trial is whitened by a running mean of only the trials before it in its group.
  TORCH_ARG(bool, causal) = false;
};

/// Whitens each subject, day or run by its own mean (Zanini et al. 2018). That uses no labels, but
/// it does use the test trials, and every result says so.
///
/// The causal form whitens by the training mean first, and starts its running mean at the identity.
/// After trial t, counted from 0, that mean moves max(1/(t + 9), 0.02) of the way towards the
/// trial, along the log-Euclidean geodesic. Training trials are all known, so they get their
/// group's whole mean. On a running signal, consecutive windows take the place of the trials.
class Recenter : public Step, public Lowerable {
 public:
  explicit Recenter(RecenterOptions options = {})
      : Step({.sets_scale = true,
              .uses_test_data = true,
              .takes_weights = true,
              .is_causal = options.causal()}),
        options_(std::move(options)) {}

  Trials transform(Trials trials) const override;
  Trials transform_training(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  /// `key` names the mean that the group had in training, if it had one.
  Tensor recenter_group(const Tensor& x, const std::string& key) const;

  /// `teaches` is 1 for the trials that move the mean, and 0 for the others; undefined for all.
  Tensor recenter_causally(const Tensor& x, const Tensor& teaches) const;

  RecenterOptions options_;
};

StepFactory configure_recenter(Fields& fields);

}  // namespace spdnn
