#pragma once

#include <spdnn/classifiers/linear.h>
#include <spdnn/classifiers/svm_solver.h>

namespace spdnn {

enum class SvmKernel : uint8_t { kLinear, kGaussian };

/// A support vector machine on vectors, with a machine for each pair of classes, as scikit-learn's
/// `SVC`. Without a `sigma`, the Gaussian kernel has 2σ² = features · variance of all entries.
///
///     VectorSvm svm(SvmKernel::kLinear, {.c = {1}});
///     svm.fit(vectors, labels);
class VectorSvm : public VectorClassifier, public Lowerable {
 public:
  VectorSvm(SvmKernel kernel, SvmOptions options) : kernel_(kernel), options_(std::move(options)) {}
  Tensor scores(const Tensor& x) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Labelled& training) override;

 private:
  SvmKernel kernel_;
  SvmOptions options_;
};

ClassifierFactory configure_linear_svm(Fields& fields);
ClassifierFactory configure_rbf_svm(Fields& fields);

}  // namespace spdnn
