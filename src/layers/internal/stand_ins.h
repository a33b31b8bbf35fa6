#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// While it lives, the layers on this thread call these functions in place of those children. So a
/// child that Python watches or has replaced takes part in its parent's formula.
class StandIns {
 public:
  using Table = std::map<const torch::nn::Module*, std::function<Tensor(const Tensor&)>>;

  explicit StandIns(Table table) : previous_(std::exchange(current(), std::move(table))) {}
  ~StandIns() { current() = std::move(previous_); }
  StandIns(const StandIns&) = delete;
  StandIns& operator=(const StandIns&) = delete;

  static bool has(const torch::nn::Module& child) { return current().contains(&child); }

  template <class Child>
  static Tensor call(torch::nn::ModuleHolder<Child> child, const Tensor& x,
                     const BatchContext& context = {}) {
    if (has(*child)) {
      const auto stand_in = current().at(child.get());
      const StandIns none({});
      return stand_in(x);
    }
    if constexpr (std::is_base_of_v<ContextualLayer, Child>) {
      return child->forward_in(x, context);
    } else {
      return child->forward(x);
    }
  }

 private:
  static Table& current();

  Table previous_;
};

}  // namespace spdnn::internal
