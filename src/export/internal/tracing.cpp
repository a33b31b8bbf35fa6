#include <spdnn/common/text.h>
#include <spdnn/export/internal/tracing.h>

#include <torch/csrc/jit/frontend/tracer.h>
#include <torch/csrc/jit/passes/dead_code_elimination.h>

namespace spdnn::internal {
namespace {

namespace jit = torch::jit;

/// Turns the graph's tensor constants into buffers, which `module.to(device)` moves.
void lift_constants(jit::Module& module, jit::Graph& graph) {
  for (jit::Node* node : graph.nodes()) {
    // Source ranges would record the paths of the machine that exported.
    node->setSourceRange(jit::SourceRange());
    if (node->kind() != jit::prim::Constant || !node->output()->type()->cast<c10::TensorType>())
      continue;
    const Tensor value = node->t(jit::attr::value);
    if (value.unsafeGetTensorImpl()->is_wrapped_number()) continue;
    const std::string name = text("value", module.num_slots());
    module.register_buffer(name, value.detach().clone());
    const jit::WithInsertPoint before(node);
    node->output()->replaceAllUsesWith(graph.insertGetAttr(graph.inputs()[0], name));
  }
  jit::EliminateDeadCode(graph.block());
}

/// The tracer records the CPU wherever an operator makes a tensor or moves one. Those take the
/// input's device instead.
void follow_input_device(jit::Graph& graph) {
  const auto is_tensor = [](const jit::Value* value) {
    return value->type()->kind() == c10::TypeKind::TensorType;
  };
  for (jit::Node* node : graph.nodes()) {
    const c10::FunctionSchema* schema = node->kind().is_aten() ? node->maybeSchema() : nullptr;
    const auto position =
        schema != nullptr ? schema->argumentIndexWithName("device") : std::nullopt;
    if (!position || (node->input(*position)->mustBeNone() && is_tensor(node->input(0)))) continue;
    const jit::WithInsertPoint before(node);
    node->replaceInput(*position, graph.insert(jit::prim::device, {graph.inputs()[1]}));
  }
}

}  // namespace

void add_traced_method(jit::Module& module, const std::string& name,
                       const std::vector<Tensor>& examples,
                       const std::function<Tensor(const std::vector<Tensor>&)>& function) {
  const auto on_stack = [&](const jit::Stack& stack) {
    std::vector<Tensor> inputs;
    for (const c10::IValue& input : stack) inputs.push_back(input.toTensor());
    return jit::Stack{function(inputs)};
  };
  const auto traced = jit::tracer::trace(
      {examples.begin(), examples.end()}, on_stack, [](const Tensor&) { return std::string(); },
      /*strict=*/true,
      /*force_outplace=*/false, &module);
  const std::shared_ptr<jit::Graph>& graph = traced.first->graph;
  follow_input_device(*graph);
  lift_constants(module, *graph);
  const c10::QualifiedName qualified(c10::QualifiedName("__torch__.SpdnnModel"), name);
  module.type()->addMethod(module._ivalue()->compilation_unit()->create_function(qualified, graph));
}

}  // namespace spdnn::internal
