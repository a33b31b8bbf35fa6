#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

/// Fits a Riemannian potato to each class, and picks the class in which a trial has the smallest
/// z-score. The scores are softmax(−z).
class SmallestZScore : public Classifier, public Lowerable {
 public:
  explicit SmallestZScore(std::string metric = kDefaultMetric) : metric_(std::move(metric)) {}
  bool takes_weights() const override { return true; }
  bool take_logarithms() override;
  Tensor scores(const Tensor& x) const override;
  /// trials × classes
  Tensor z_scores(const Tensor& x) const;
  void lower(Lowering& program) const override;
  /// Appends the z-scores alone.
  void lower_z_scores(Lowering& program) const;

 protected:
  void learn(const Labelled& training) override;

 private:
  std::string metric_;
};

ClassifierFactory configure_smallest_zscore(Fields& fields);

}  // namespace spdnn
