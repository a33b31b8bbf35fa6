#include <spdnn/lowering/internal/untraced.h>

#include <c10/util/ScopeExit.h>
#include <torch/csrc/jit/frontend/tracer.h>

namespace spdnn::internal {

Tensor untraced(const std::function<Tensor()>& make) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the original is cleared next.
  const auto state = torch::jit::tracer::getTracingState();
  torch::jit::tracer::setTracingState(nullptr);
  const auto restore = c10::make_scope_exit([&] { torch::jit::tracer::setTracingState(state); });
  return make();
}

}  // namespace spdnn::internal
