#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

struct TangentLogisticOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// The inverse strength of the L2 penalty, as in scikit-learn.
  TORCH_ARG(double, c) = 1;
  /// Whether each class counts equally, however many trials it has.
  TORCH_ARG(bool, balanced) = false;
  /// The metric of the training mean; empty for `metric`.
  TORCH_ARG(std::string, mean_metric);
};

/// Logistic regression on the tangent vectors at the training mean.
class TangentLogistic : public Classifier, public Lowerable {
 public:
  explicit TangentLogistic(TangentLogisticOptions options = {}) : options_(std::move(options)) {}
  bool takes_weights() const override { return true; }
  bool take_logarithms() override;
  Tensor scores(const Tensor& x) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Labelled& training) override;

 private:
  Tensor tangent_vectors(const Tensor& x) const;

  TangentLogisticOptions options_;
};

ClassifierFactory configure_tangent_logistic(Fields& fields);

}  // namespace spdnn
