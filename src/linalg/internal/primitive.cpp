#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/graph_node.h>
#include <spdnn/linalg/internal/primitive.h>

#include <ATen/functorch/PlumbingHelper.h>
#include <torch/library.h>

namespace spdnn::internal {
namespace {

using Definition = Primitive::Definition;
using torch::jit::Stack;

std::map<std::string, const Definition*>& primitives() {
  static std::map<std::string, const Definition*> all;
  return all;
}

Operands operands_from(const Definition& definition, c10::ArrayRef<c10::IValue> arguments) {
  Operands operands{{}, arguments.slice(definition.ranks.size()).vec()};
  for (const c10::IValue& argument : arguments.slice(0, definition.ranks.size()))
    operands.tensors.push_back(argument.isTensor() ? argument.toTensor() : Tensor());
  return operands;
}

/// The outputs of `call`, which takes the operands as a stack.
template <class Call>
Tensors through_stack(const Operands& operands, const Call& call) {
  Stack stack;
  for (const Tensor& tensor : operands.tensors)
    stack.push_back(tensor.defined() ? c10::IValue(tensor) : c10::IValue());
  stack.insert(stack.end(), operands.settings.begin(), operands.settings.end());
  call(&stack);
  Tensors outputs;
  for (c10::IValue& output : stack) outputs.push_back(std::move(output).toTensor());
  return outputs;
}

Tensors computed(const Definition& definition, const Operands& operands) {
  const at::NoGradGuard no_grad;
  const c10::AutoFwGradMode no_tangents(false);
  const c10::impl::ExcludeDispatchKeyGuard full_precision(c10::autocast_dispatch_keyset);
  return definition.compute(operands);
}

c10::SymDimVector batch_shape_of(const Tensors& tensors, const Indices& ranks) {
  c10::SymDimVector batch;
  for (size_t i = 0; i < tensors.size(); ++i) {
    if (!tensors[i].defined()) continue;
    const c10::SymIntArrayRef own = tensors[i].sym_sizes().slice(0, tensors[i].dim() - ranks[i]);
    batch = at::infer_size_symdimvector(batch, own);
  }
  return batch;
}

class PrimitiveBackward : public GraphNode {
 public:
  PrimitiveBackward(const Definition& definition, const Operands& operands)
      : definition_(definition),
        settings_(operands.settings),
        is_transformed_(std::ranges::any_of(operands.tensors, [](const Tensor& x) {
          const at::NoGradGuard but_for_backward;
          return may_be_differentiated(x);
        })) {
    set_next_edges(torch::autograd::collect_next_edges(operands.tensors));
    for (const Tensor& input : operands.tensors) keep(input);
  }

  std::string name() const override {
    const std::string schema = definition_.schema;
    return text("spdnn::", schema.substr(0, schema.find('(')), "_backward");
  }

  Tensors apply(Tensors&& grads) override {
    const size_t inputs = definition_.ranks.size();
    if (std::ranges::none_of(grads, &Tensor::defined)) return Tensors(inputs);
    const std::scoped_lock lock(mutex_);
    Pass pass{.input = [this](size_t index) { return kept(index); },
              .settings = settings_,
              .is_differentiated = is_transformed_ || c10::GradMode::is_enabled()};
    for (size_t i = inputs; i < kept_count(); ++i) pass.kept.push_back(kept(i));
    for (size_t i = 0; i < inputs; ++i) pass.wanted[i] = task_should_compute_output(i);
    Tensors gradients = definition_.gradients(pass, grads);
    gradients.resize(inputs);
    return gradients;
  }

 private:
  const Definition& definition_;
  std::vector<c10::IValue> settings_;
  bool is_transformed_;
};

/// Gives the first `count` results of `run` their history and their tangents.
template <class Run>
Tensors with_autograd(const Definition& definition, Operands operands, size_t count,
                      const Run& run) {
  Tensors tangents;
  for (size_t i = 0; i < operands.tensors.size(); ++i) {
    const Tensor& input = operands.tensors[i];
    operands.wanted[i] = needs_grad(input);
    if (!input.defined() || !input._fw_grad(/*level=*/0).defined()) continue;
    tangents.resize(operands.tensors.size());
    tangents[i] = input._fw_grad(/*level=*/0);
  }
  Tensors outputs = [&] {
    const at::AutoDispatchBelowADInplaceOrView below_autograd;
    return run(operands);
  }();
  const auto set_tangents = [&] {
    if (tangents.empty()) return;
    for (size_t i = 0; i < tangents.size(); ++i) {
      if (tangents[i].defined()) operands.tensors[i] = operands.tensors[i]._fw_primal(/*level=*/0);
    }
    const Tensors of_outputs = definition.tangents(operands, outputs, tangents);
    for (size_t i = 0; i < of_outputs.size(); ++i) {
      if (of_outputs[i].defined())
        outputs[i]._set_fw_grad(of_outputs[i].expand_as(outputs[i]), /*level=*/0, false);
    }
  };
  if (operands.wanted.none()) {
    set_tangents();
  } else {
    const auto [handle, node] = GraphNode::make<PrimitiveBackward>(definition, operands);
    for (size_t i = 0; i < count; ++i) torch::autograd::set_history(outputs[i], handle);
    set_tangents();  // Before the outputs are kept, so that those have them too.
    for (size_t i = definition.keeps_outputs ? 0 : count; i < outputs.size(); ++i)
      node->keep(outputs[i], /*is_output=*/i < count);
  }
  outputs.resize(count);
  return outputs;
}

struct Dispatch {
  const Definition& definition;
  const c10::OperatorHandle& op;
  c10::DispatchKeySet keys;
};

Tensors on_device(const Dispatch& call, const Operands& operands) {
  Tensors outputs = computed(call.definition, operands);
  outputs.resize(call.op.schema().returns().size());
  for (Tensor& output : outputs) output = output.contiguous();  // As `shapes_only` promises.
  return outputs;
}

Tensors shapes_only(const Dispatch& call, const Operands& operands) {
  Tensors outputs;
  for (const c10::SymDimVector& own : call.definition.shapes(operands)) {
    c10::SymDimVector shape = batch_shape_of(operands.tensors, call.definition.ranks);
    shape.append(own);
    outputs.push_back(operands.tensors[0].new_empty_symint(shape));
  }
  return outputs;
}

Tensors under_autograd(const Dispatch& call, const Operands& operands) {
  return with_autograd(call.definition, operands, call.op.schema().returns().size(),
                       [&](const Operands& given) {
                         return through_stack(given, [&](Stack* stack) {
                           call.op.redispatchBoxed(call.keys & c10::after_autograd_keyset, stack);
                         });
                       });
}

/// The mapped dimension becomes the first of the batch, and the other tensors broadcast to it.
Tensors under_vmap(const Dispatch& call, const Operands& given) {
  Operands operands = given;
  const c10::impl::ExcludeDispatchKeyGuard unbatched(c10::DispatchKey::FuncTorchBatched);
  const auto layer = at::functorch::maybeCurrentDynamicLayer();
  if (!layer) throw Error(call.op.schema().name(), ": a tensor has escaped from vmap");
  const Indices& ranks = call.definition.ranks;
  const int64_t batch_rank = std::ssize(batch_shape_of(operands.tensors, ranks));
  bool is_mapped = false;
  for (size_t i = 0; i < ranks.size(); ++i) {
    Tensor& tensor = operands.tensors[i];
    if (!tensor.defined()) continue;
    const auto [value, dimension] = at::functorch::unwrapTensorAtLevel(tensor, layer->layerId());
    if (!dimension) continue;
    is_mapped = true;
    tensor = value.movedim(*dimension, 0);
    while (tensor.dim() <= batch_rank + ranks[i]) tensor = tensor.unsqueeze(1);
  }
  Tensors outputs = through_stack(operands, [&](Stack* stack) { call.op.callBoxed(stack); });
  for (Tensor& output : outputs) {
    if (is_mapped) output = at::functorch::makeBatched(output, 0, layer->layerId());
  }
  return outputs;
}

class BoxedRule : public c10::OperatorKernel {
 public:
  using Rule = Tensors (*)(const Dispatch&, const Operands&);
  BoxedRule(const Definition& definition, Rule rule) : definition_(definition), rule_(rule) {}

  void operator()(const c10::OperatorHandle& op, c10::DispatchKeySet keys, Stack* stack) {
    const size_t count = op.schema().arguments().size();
    const Operands operands = operands_from(definition_, torch::jit::last(*stack, count));
    torch::jit::drop(*stack, count);
    for (Tensor& output : rule_({definition_, op, keys}, operands))
      stack->emplace_back(std::move(output));
  }

 private:
  const Definition& definition_;
  Rule rule_;
};

c10::OperatorHandle registered(const Definition& definition) {
  static torch::Library library(torch::Library::FRAGMENT, "spdnn", std::nullopt, __FILE__,
                                __LINE__);
  const std::string schema = definition.schema;
  const std::string name = schema.substr(0, schema.find('('));
  library.def(definition.schema, {at::Tag::pt2_compliant_tag});
  for (const auto& [key, rule] :
       {std::pair{c10::DispatchKey::CompositeExplicitAutograd, &on_device},
        {c10::DispatchKey::Meta, &shapes_only},
        {c10::DispatchKey::Autograd, &under_autograd},
        {c10::DispatchKey::FuncTorchBatched, &under_vmap}}) {
    library.impl(name.c_str(),
                 torch::dispatch(key, torch::CppFunction::makeFromBoxedFunctor(
                                          std::make_unique<BoxedRule>(definition, rule))));
  }
  primitives()[name] = &definition;
  return c10::Dispatcher::singleton().findSchemaOrThrow(("spdnn::" + name).c_str(), "");
}

}  // namespace

Primitive::Primitive(Definition definition)
    : definition_(std::move(definition)), handle_(registered(definition_)) {}

Tensors Primitive::operator()(Operands operands) const {
  if (!are_ordinary(operands.tensors) && !is_tracing())
    return through_stack(operands, [&](Stack* stack) { handle_.callBoxed(stack); });
  return with_autograd(definition_, std::move(operands), handle_.schema().returns().size(),
                       [&](const Operands& given) { return computed(definition_, given); });
}

Tensors in_aten(const c10::OperatorHandle& op, const std::vector<c10::IValue>& arguments) {
  const Definition& definition = *primitives().at(split(op.schema().name(), ':').back());
  const Recording recording;
  return on_device({definition, op, {}}, operands_from(definition, arguments));
}

std::vector<std::string> primitive_names() {
  std::vector<std::string> names;
  for (const auto& [name, definition] : primitives()) names.push_back(name);
  return names;
}

Tensors broadcast(Tensors tensors, const Indices& ranks) {
  if (is_tracing()) return tensors;  // ATen's operators broadcast by themselves.
  const c10::SymDimVector batch = batch_shape_of(tensors, ranks);
  for (size_t i = 0; i < tensors.size(); ++i) {
    if (!tensors[i].defined()) continue;
    c10::SymDimVector shape = batch;
    shape.append(tensors[i].sym_sizes().end() - ranks[i], tensors[i].sym_sizes().end());
    if (tensors[i].sym_sizes() != c10::SymIntArrayRef(shape))
      tensors[i] = tensors[i].expand_symint(shape);
  }
  return tensors;
}

}  // namespace spdnn::internal
