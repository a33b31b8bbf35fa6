#pragma once

#include <torch/csrc/autograd/function.h>
#include <torch/csrc/autograd/functions/utils.h>
#include <torch/csrc/autograd/saved_variable.h>

namespace spdnn::internal {

/// A node of autograd's graph that keeps some tensors. LibTorch's `Function` would be simpler, but
/// `torch.func` and forward mode refuse it.
class GraphNode : public torch::autograd::Node {
 public:
  /// Its kind depends on LibTorch's release.
  using Pointer = decltype(torch::autograd::Edge::function);

  template <class Derived, class Handle = Pointer, class... Arguments>
  static std::pair<Handle, Derived*> make(Arguments&&... arguments) {
    auto node = [&] {
      if constexpr (std::is_same_v<Handle, std::shared_ptr<Node>>) {
        return std::make_shared<Derived>(std::forward<Arguments>(arguments)...);
      } else {
        return c10::make_intrusive<Derived>(std::forward<Arguments>(arguments)...);
      }
    }();
    Derived* derived = node.get();
    return {std::move(node), derived};
  }

  void keep(const at::Tensor& tensor, bool is_output = false) {
    kept_.emplace_back(tensor, is_output);
  }

  void release_variables() override {
    const std::scoped_lock lock(mutex_);
    for (torch::autograd::SavedVariable& tensor : kept_) tensor.reset_data();
  }

 protected:
  at::Tensor kept(size_t index) { return kept_[index].unpack(getptr()); }
  size_t kept_count() const { return kept_.size(); }

 private:
  std::vector<torch::autograd::SavedVariable> kept_;
};

}  // namespace spdnn::internal
