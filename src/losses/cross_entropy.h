#pragma once

#include <spdnn/losses/objective.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {

struct CrossEntropyLossOptions {
  /// One per class; empty for equal weights.
  TORCH_ARG(std::vector<double>, class_weights);
  /// The share of each target that is spread evenly over the classes.
  TORCH_ARG(double, label_smoothing) = 0;
};

/// −Σ w_y log softmax(logits)_y / Σ w_y
///
///     CrossEntropyLoss loss(CrossEntropyLossOptions().class_weights({1, 5}));
///     loss(network(x), labels).backward();
class CrossEntropyLossImpl : public torch::nn::Cloneable<CrossEntropyLossImpl>,
                             public Objective,
                             public TensorMembers {
 public:
  explicit CrossEntropyLossImpl(CrossEntropyLossOptions settings = {});

  void reset() override;
  Tensor forward(const Tensor& logits, const Tensor& labels);

  int64_t depth(const BuiltNetwork& model) const override { return model.network->size(); }
  Tensor evaluate(Batch& batch) override;
  bool takes_weights() const override { return true; }
  double total_weight(const Indices& labels) const override;
  std::vector<Tensor*> tensor_members() override { return {&class_weights_}; }

  CrossEntropyLossOptions options;

 private:
  Tensor class_weights_;
};
TORCH_MODULE(CrossEntropyLoss);

ObjectiveFactory configure_cross_entropy(Fields& fields);

}  // namespace spdnn
