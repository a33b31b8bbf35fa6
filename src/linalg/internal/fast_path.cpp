#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/graph_node.h>

#include <torch/csrc/autograd/autograd.h>

namespace spdnn::internal {
namespace {

/// Its edges lead to the fast path's results, and then to the inputs.
class FastPathBackward : public GraphNode {
 public:
  explicit FastPathBackward(Formula formula) : formula_(std::move(formula)) {}

  std::string name() const override { return "spdnn::fast_path_backward"; }

  Tensors apply(Tensors&& grads) override {
    const bool is_differentiated = c10::GradMode::is_enabled();
    if (!is_differentiated && are_ordinary(grads)) {
      grads.resize(num_outputs());
      return std::move(grads);
    }
    const at::AutoGradMode with_graph(true);
    Tensors inputs;
    Tensors wanted;
    std::vector<size_t> edges;
    for (size_t i = 0; i < kept_count(); ++i) {
      inputs.push_back(kept(i));
      if (!task_should_compute_output(grads.size() + i)) continue;
      // One input may stem from another, and the gradient must stop at each.
      wanted.push_back(inputs.back() = inputs.back().view_as(inputs.back()));
      edges.push_back(grads.size() + i);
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
  Formula formula_;
};

}  // namespace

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
