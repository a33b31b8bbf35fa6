#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn {

/// Layers in sequence, like `torch::nn::Sequential`. A ReEig followed by a LogEig always costs one
/// decomposition here, as does a tangent map followed by one, and any stretch of layers can be run
/// alone.
///
///     Network network(BiMap(22, 18), ReEig(), LogEig(), Vectorize(), torch::nn::Linear(171, 4));
///     network->to(torch::kFloat64);
///     Tensor logits = network(covariances);
class NetworkImpl : public torch::nn::Cloneable<NetworkImpl>, public ContextualLayer {
 public:
  template <class... Modules>
  explicit NetworkImpl(torch::nn::ModuleHolder<Modules>... modules) {
    (push_back(torch::nn::AnyModule(std::move(modules))), ...);
  }

  void reset() override {}
  void pretty_print(std::ostream& stream) const override;
  std::shared_ptr<Module> clone(const std::optional<at::Device>& device = {}) const override;

  void push_back(torch::nn::AnyModule layer);
  int64_t size() const { return std::ssize(layers_); }
  std::shared_ptr<Module> layer(int64_t index) const { return layers_.at(index).ptr(); }

  Tensor forward(const Tensor& x) { return run(x, 0, size()); }
  /// Applies the layers `first` to `last` − 1.
  Tensor run(Tensor x, int64_t first, int64_t last, const BatchContext& context = {});
  Tensor forward_in(const Tensor& x, const BatchContext& context) override {
    return run(x, 0, size(), context);
  }
  bool adapts() const override;

 private:
  std::vector<torch::nn::AnyModule> layers_;
};
TORCH_MODULE(Network);

/// A network built from a config, with the signature before each layer and after the last.
struct BuiltNetwork {
  Network network;
  std::vector<Signature> signatures;

  /// How many layers lead to the embedding: the last value that is a set of SPD matrices.
  /// −1 if there is none.
  int64_t embedding_depth() const;
};

/// Initial weights come from LibTorch's generator. Throws `InputError` at the first misfit.
BuiltNetwork build_network(const std::vector<Component<LayerFactory>>& layers,
                           LayerContext context);

}  // namespace spdnn
