#pragma once

#include <spdnn/signal/covariance.h>

/// Missing samples are NaN. These steps declare them, and are the baselines for coping with them.
namespace spdnn {

using GroupValues = std::map<std::string, Names>;

struct MarkBadOptions {
  TORCH_ARG(Names, channels);
  /// Seconds: start, end, start, end, ...
  TORCH_ARG(std::vector<double>, spans);
  /// Events whose names start with one of these, in any case, mark their own duration.
  TORCH_ARG(Names, events);
  /// For `subject`, `session` and `run`: where it applies. Empty for everywhere.
  TORCH_ARG(GroupValues, where);
};

/// Makes the named channels (or all) missing during the spans and events (or throughout).
class MarkBad : public SignalStep {
 public:
  explicit MarkBad(MarkBadOptions options) : options_(std::move(options)) {}
  Evidence evidence_in(const Trials& cut) const override;
  void check_events(const Names& present) const override;
  Trials transform(Trials trials) const override;

 private:
  MarkBadOptions options_;
};

/// Fills each missing value with its mean over the nearest samples of the same trial that have that
/// channel (Troyanskaya et al. 2001). A channel that the trial lacks throughout is filled from a
/// fixed draw of training samples.
class KnnImpute : public Step {
 public:
  explicit KnnImpute(int64_t neighbors = 5)
      : Step({.needs = Space::kSignals, .exportable = false}), neighbors_(neighbors) {}
  Trials transform(Trials trials) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  int64_t neighbors_;
};

/// The covariance of each trial's complete channels. The rows and columns of the others are NaN,
/// for the classifier `masked_mdm`.
class MaskedCovariance : public CovarianceStep {
 public:
  explicit MaskedCovariance(CovarianceOptions options = {})
      : CovarianceStep(/*learns=*/false, /*exportable=*/false, Space::kMasked), options_(options) {}

 protected:
  Tensor estimate(const Trials& trials) const override;

 private:
  CovarianceOptions options_;
};

StepFactory configure_mark_bad(Fields& fields);
StepFactory configure_knn_impute(Fields& fields);
StepFactory configure_masked_covariance(Fields& fields);

}  // namespace spdnn
