#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/classifiers/svm_solver.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

/// A support vector machine on the kernel exp(−d² / 2σ²), one against one. Where the kernel is
/// indefinite, its negative eigenvalues are set to zero, and new trials are projected likewise.
///
///     Svm svm({.c = {10}});
///     svm.fit(covariances, labels);
class Svm : public Classifier {
 public:
  explicit Svm(SvmOptions options = {}, std::string metric = kDefaultMetric)
      : options_(std::move(options)), metric_(std::move(metric)) {}

  bool takes_weights() const override { return true; }
  bool take_logarithms() override;
  Tensor scores(const Tensor& x) const override;

 protected:
  void learn(const Labelled& training) override;

 private:
  SvmOptions options_;
  std::string metric_;
};

ClassifierFactory configure_svm(Fields& fields);

}  // namespace spdnn
