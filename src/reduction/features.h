#pragma once

#include <spdnn/data/step.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/lowering/lowering.h>

/// Steps that give each trial as a vector, for the classifiers in `linear.h` and `vector_svm.h`.
namespace spdnn {

struct TangentSpaceOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// The metric of the training mean; empty for `metric`.
  TORCH_ARG(std::string, mean_metric);
};

/// The tangent vector from the training mean to each matrix, with all bands in a row. Its norm is
/// their distance, without the data's unit.
///
///     TangentSpace tangent;
///     tangent.fit(training);
///     Tensor vectors = tangent.transform(test).x;
class TangentSpace : public Step, public Lowerable {
 public:
  explicit TangentSpace(TangentSpaceOptions options = {})
      : Step({.yields = Space::kVector, .sets_scale = true, .takes_weights = true}),
        options_(std::move(options)) {}

  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  /// The matrices of trials × features.
  Tensor inverse(const Tensor& vectors) const;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  TangentSpaceOptions options_;
};

/// All samples of a trial's signals in a row, over their root mean square in training.
class Flatten : public Step, public Lowerable {
 public:
  Flatten()
      : Step({.needs = Space::kSignals,
              .yields = Space::kVector,
              .sets_scale = true,
              .takes_weights = true,
              .is_time_locked = true}) {}

  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;
};

/// Keeps the entries of vectors that share the most information with the class, by the
/// nearest-neighbour estimate of Ross (2014).
class SelectFeatures : public Step, public Lowerable {
 public:
  explicit SelectFeatures(int64_t count)
      : Step({.needs = Space::kVector, .needs_task = Task::kClassification}), count_(count) {}

  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  int64_t count_;
};

StepFactory configure_tangent_space(Fields& fields);
StepFactory configure_flatten(Fields& fields);
StepFactory configure_select_features(Fields& fields);

}  // namespace spdnn
