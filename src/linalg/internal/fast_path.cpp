#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/graph_node.h>

#include <ATen/autocast_mode.h>
#include <torch/csrc/autograd/autograd.h>

namespace spdnn::internal {
namespace {

/// Its edges lead to the fast path's results, unless it has their `backward`, and then to the
/// inputs.
class FastPathBackward : public GraphNode {
 public:
  explicit FastPathBackward(Formula formula, Backward backward = {})
      : formula_(std::move(formula)), backward_(std::move(backward)) {}

  void release_variables() override {
    GraphNode::release_variables();
    backward_ = nullptr;
  }

  std::string name() const override { return "spdnn::fast_path_backward"; }

  Tensors apply(Tensors&& grads) override {
    const bool is_differentiated = c10::GradMode::is_enabled();
    const size_t first_input = num_outputs() - kept_count();
    if (!is_differentiated && are_ordinary(grads)) {
      if (first_input == 0) return own_gradients(grads[0]);
      grads.resize(num_outputs());
      return std::move(grads);
    }
    if (!formula_)
      throw Error("in a trainer, a covariance of filtered signals has no second derivative");
    const at::AutoGradMode with_graph(true);
    Tensors inputs;
    Tensors wanted;
    std::vector<size_t> edges;
    for (size_t i = 0; i < kept_count(); ++i) {
      inputs.push_back(kept(i));
      if (!task_should_compute_output(first_input + i)) continue;
      // One input may stem from another, and the gradient must stop at each.
      wanted.push_back(inputs.back() = inputs.back().view_as(inputs.back()));
      edges.push_back(first_input + i);
    }
    const Tensors results = formula_(inputs);
    Tensors ends;
    Tensors of_ends;
    for (size_t i = 0; i < results.size(); ++i) {
      if (!grads[i].defined() || !results[i].requires_grad()) continue;
      ends.push_back(results[i]);
      of_ends.push_back(grads[i]);
    }
    Tensors gradients(num_outputs());
    if (ends.empty() || wanted.empty()) return gradients;
    const Tensors found = torch::autograd::grad(ends, wanted, of_ends, is_differentiated,
                                                is_differentiated, /*allow_unused=*/true);
    for (size_t i = 0; i < edges.size(); ++i) gradients[edges[i]] = found[i];
    return gradients;
  }

 private:
  Tensors own_gradients(const Tensor& grad) {
    for (size_t i = 0; i < kept_count(); ++i) kept(i);  // Throws if one has changed or is released.
    return grad.defined() ? backward_(grad.contiguous()) : Tensors(num_outputs());
  }

  Formula formula_;
  Backward backward_;
};

class AdjointBackward : public GraphNode {
 public:
  explicit AdjointBackward(std::function<Tensor(const Tensor&)> adjoint)
      : adjoint_(std::move(adjoint)) {}

  std::string name() const override { return "spdnn::linear_map_backward"; }

  Tensors apply(Tensors&& grads) override {
    return {grads[0].defined() ? adjoint_(grads[0]) : Tensor()};
  }

 private:
  std::function<Tensor(const Tensor&)> adjoint_;
};

}  // namespace

Tensor linear_map(const Tensor& x, Tensor (*map)(const Tensor&),
                  std::function<Tensor(const Tensor&)> adjoint) {
  const auto [handle, node] = GraphNode::make<AdjointBackward>(std::move(adjoint));
  node->set_next_edges(torch::autograd::collect_next_edges(x));
  const at::NoGradGuard no_grad;
  Tensor result = map(x);
  torch::autograd::set_history(result, handle);
  return result;
}

bool are_plain(const Tensors& inputs) {
  const auto suits = [&](const Tensor& x) { return is_plain(x) && x.dtype() == inputs[0].dtype(); };
  return std::ranges::all_of(inputs, suits) && !at::autocast::is_autocast_enabled(at::kCPU);
}

Tensor with_backward(Computed computed, const Tensors& inputs, Formula formula) {
  if (std::ranges::none_of(inputs, needs_grad)) return std::move(computed.result);
  const auto [handle, node] =
      GraphNode::make<FastPathBackward>(std::move(formula), std::move(computed.backward));
  node->set_next_edges(torch::autograd::collect_next_edges(inputs));
  for (const Tensor& input : inputs) node->keep(input);
  torch::autograd::set_history(computed.result, handle);
  return std::move(computed.result);
}

Tensors standing_for(Tensors results, const Tensors& inputs, Formula formula) {
  if (is_tracing() || std::ranges::none_of(results, needs_grad)) return results;
  const auto [handle, node] = GraphNode::make<FastPathBackward>(std::move(formula));
  node->set_next_edges(torch::autograd::collect_next_edges(results, inputs));
  for (const Tensor& input : inputs) node->keep(input);
  for (Tensor& result : results) {
    result = Tensor(result.unsafeGetTensorImpl()->shallow_copy_and_detach(
        torch::autograd::impl::version_counter(result), /*allow_tensor_metadata_change=*/true));
    torch::autograd::set_history(result, handle);
  }
  return results;
}

}  // namespace spdnn::internal
