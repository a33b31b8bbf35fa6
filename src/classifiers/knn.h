#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

struct KnnOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  TORCH_ARG(int64_t, neighbors) = 5;
  /// Whether a vote counts as 1/d instead of 1.
  TORCH_ARG(bool, weighted) = false;
};

/// The nearest training trials vote, and the scores are the shares of the votes. A tie goes to the
/// first class.
class Knn : public Classifier, public Lowerable {
 public:
  explicit Knn(KnnOptions options = {}) : options_(std::move(options)) {}

  void check(const Signature& input, int64_t trials) const override;
  bool takes_weights() const override { return true; }
  bool take_logarithms() override;
  Tensor scores(const Tensor& x) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Labelled& training) override;

 private:
  KnnOptions options_;
};

/// Throws `InputError` unless there are at least so many other trials.
void require_neighbors(int64_t neighbors, int64_t available);

ClassifierFactory configure_knn(Fields& fields);

}  // namespace spdnn
