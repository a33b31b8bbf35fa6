#pragma once

#include <spdnn/classifiers/classifier.h>

/// Linear models of vectors, such as those of the steps `tangent_space` and `csp`.
namespace spdnn {

/// A base for classifiers of trials × features.
class VectorClassifier : public Classifier {
 public:
  bool takes_vectors() const override { return true; }
  bool takes_weights() const override { return true; }
  void check(const Signature& input, int64_t trials) const override;
};

/// Its scores are softmax(x · weight + bias), or that value itself if it `regresses`.
class LinearClassifier : public VectorClassifier, public Lowerable {
 public:
  Tensor scores(const Tensor& x) const override;
  void lower(Lowering& program) const override;

 protected:
  void store_model(const Tensor& weight, const Tensor& bias, const Labelled& training);
};

struct LdaOptions {
  /// The share of a scaled identity in the covariance. Unset takes Ledoit and Wolf's rule.
  TORCH_ARG(std::optional<double>, shrinkage);
  /// Whether the classes are taken to be equally likely.
  TORCH_ARG(bool, balanced) = false;
};

/// Linear discriminant analysis with shrinkage, as scikit-learn's solver "lsqr" has it.
///
///     Lda lda;
///     lda.fit(vectors, labels);
class Lda : public LinearClassifier {
 public:
  explicit Lda(LdaOptions options = {}) : options_(options) {}

 protected:
  void learn(const Labelled& training) override;

 private:
  LdaOptions options_;
};

struct ElasticNetOptions {
  TORCH_ARG(double, c) = 1;
  /// ρ
  TORCH_ARG(double, l1_ratio) = 0.5;
  /// Whether each class counts equally, however many trials it has.
  TORCH_ARG(bool, balanced) = false;
};

/// Logistic regression that minimises c Σ cross-entropy + ρ ‖w‖₁ + (1 − ρ)/2 ‖w‖².
class ElasticNet : public LinearClassifier {
 public:
  explicit ElasticNet(ElasticNetOptions options = {}) : options_(options) {}

 protected:
  void learn(const Labelled& training) override;

 private:
  ElasticNetOptions options_;
};

/// Regression that minimises Σ error² + α ‖w‖². Among several α, the one with the smallest
/// leave-one-out error on the training trials is taken.
class Ridge : public LinearClassifier {
 public:
  explicit Ridge(std::vector<double> alphas = {1}) : alphas_(std::move(alphas)) {}
  bool regresses() const override { return true; }

 protected:
  void learn(const Labelled& training) override;

 private:
  std::vector<double> alphas_;
};

ClassifierFactory configure_lda(Fields& fields);
ClassifierFactory configure_elastic_net(Fields& fields);
ClassifierFactory configure_ridge(Fields& fields);

}  // namespace spdnn
