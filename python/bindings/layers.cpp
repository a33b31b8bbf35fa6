// Layers, built by their registry, so that a new one needs no binding.
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/linalg/internal/transforms.h>
#include <spdnn/linalg/runtime.h>

#include "bindings.h"
#include "described_layers.h"

#include <pybind11/functional.h>

namespace spdnn::python {
namespace {

LayerContext context_from(const Setting& description) {
  Fields fields(description, "");
  LayerContext context;
  fields.choice("kind", context.input.space, space_names(), "");
  fields.option("shape", context.input.shape, "", {});
  fields.option("classes", context.classes, "");
  fields.option("sfreq", context.sfreq, "");
  fields.option("domains", context.domains, "");
  const Indices& shape = context.input.shape;
  require(shape.size() >= (context.input.space == Space::kVector ? 1 : 2) &&
              std::ranges::min(shape) > 0,
          "the shape of a trial cannot be ", shape_text(shape));
  return context;
}

/// Described layers that have no state: each call lends them all their tensors.
struct LayerRunner : DescribedLayers {
  using DescribedLayers::DescribedLayers;
  std::optional<TensorSlots> slots;

  /// Each thread has its own, since a loan changes it.
  static std::shared_ptr<LayerRunner> of(const std::string& json) {
    constexpr size_t kMostKept = 64;
    thread_local std::unordered_map<std::string, std::shared_ptr<LayerRunner>> kept;
    if (const auto found = kept.find(json); found != kept.end()) return found->second;
    if (kept.size() == kMostKept) kept.clear();
    const internal::OutsideTransforms lasting;
    std::shared_ptr<LayerRunner> runner;
    with_torch_seed(0, [&] { runner = std::make_shared<LayerRunner>(json); });
    return kept[json] = runner;
  }
};

Tensor run_layers_in(const Tensor& x, const std::string& json, at::TensorList parameters,
                     at::TensorList buffers, at::IntArrayRef training, const Indices& domains) {
  require(domains.empty() || std::ranges::min(domains) >= 0, "domains count from 0");
  const std::shared_ptr<LayerRunner> runner = LayerRunner::of(json);
  Network& network = runner->built.network;
  if (!runner->slots) {
    TensorSlots slots;
    for (const auto& layer : runner->layers) slots.add(*layer.ptr());
    runner->slots = std::move(slots);
  }
  for (int64_t i = 0; i < network->size(); ++i) {
    const bool trains = training.at(i) != 0;
    if (network->layer(i)->is_training() != trains) network->layer(i)->train(trains);
  }
  const TensorSlots::Loan loan(*runner->slots, parameters, buffers);
  return network->forward_in(x, {.domains = domains, .known_domains = INT64_MAX});
}

Tensor run_layers(const Tensor& x, const std::string& json, at::TensorList parameters,
                  at::TensorList buffers, at::IntArrayRef training) {
  return run_layers_in(x, json, parameters, buffers, training, {});
}

/// Runs a layer whose tensors are all its children's, with `call(name, x, may_train)` for those.
Tensor run_around(const Tensor& x, const std::string& json,
                  const std::function<Tensor(const std::string&, const Tensor&, bool)>& call) {
  const std::shared_ptr<LayerRunner> runner = LayerRunner::of(json);
  torch::nn::AnyModule& layer = runner->layers.at(0);
  layer.ptr()->train();
  internal::StandIns::Table table;
  for (const auto& child : layer.ptr()->named_children()) {
    table[child->get()] = [&call, child](const Tensor& input) {
      return call(child.key(), input, child.value()->is_training());
    };
  }
  const internal::StandIns stand_ins(std::move(table));
  return layer.forward(x);
}

}  // namespace

DescribedLayers::DescribedLayers(const std::string& json, int64_t index) : built{Network(), {}} {
  for (const Setting& description : options_from(json).items) {
    const LayerContext context = context_from(description);
    const auto layer = layer_registry().parse(*description.find("layer"), text("layers.", index++));
    const BuiltLayer next = at_place(layer.place, [&] { return layer.make(context); });
    if (layers.empty()) built.signatures.push_back(context.input);
    built.signatures.push_back(next.output);
    built.network->push_back(layers.emplace_back(next.module));
  }
}

void bind_layers(pybind11::module_& module) {
  pybind11::enum_<Constraint>(module, "Constraint")
      .value("none", Constraint::kNone)
      .value("stiefel", Constraint::kStiefel)
      .value("spd", Constraint::kSpd);

  pybind11::class_<DescribedLayers>(module, "Layers")
      .def(pybind11::init<const std::string&, int64_t>(), Short())
      .def("entries",
           [](const DescribedLayers& self) { return entries_of(*self.layers.at(0).ptr()); })
      .def("adapts", [](const DescribedLayers& self) { return self.built.network->adapts(); })
      .def("output",
           [](const DescribedLayers& self) { return named(self.built.signatures.back()); });

  using Tensors = const std::vector<Tensor>&;
  module.def(
      "layers",
      [](const Tensor& x, const std::string& json, Tensors parameters, Tensors buffers,
         const Indices& training, const Indices& domains) {
        return run_layers_in(x, json, parameters, buffers, training, domains);
      },
      Short());
  module.def("layer_around", &run_around, Short());
  define_operator(
      "layers(Tensor x, str description, Tensor[] parameters, Tensor(a!)[] buffers, int[] "
      "training) "
      "-> Tensor",
      &run_layers);
}

}  // namespace spdnn::python
