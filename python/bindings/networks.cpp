// A fitted model as PyTorch's modules see it: its network, and its operations for a recorder.
#include <spdnn/export/internal/traced_model.h>
#include <spdnn/linalg/internal/transforms.h>

#include "bindings.h"

#include <pybind11/functional.h>

namespace spdnn::python {
namespace {

pybind11::dict network_of(const Pipeline& model) {
  using pybind11::literals::operator""_a;
  const PipelineSpec& spec = model.spec();
  Names steps;
  for (const auto& step : spec.steps) steps.push_back(step.type);
  const auto [kind, shape] = named(model.network().signatures.front());
  return pybind11::dict("layers"_a = PlainSetting{resolved_list(spec.layers)}, "kind"_a = kind,
                        "shape"_a = shape,
                        "classes"_a = model.regresses() ? 1 : model.data().classes.size(),
                        "sfreq"_a = model.data().sfreq, "domains"_a = model.data().domains,
                        "steps"_a = steps, "first_fitted"_a = spec.preparation_size(),
                        "has_classifier"_a = model.classifier() != nullptr,
                        "is_double"_a = spec.dtype == at::kDouble);
}

/// Random trials, as the model's preparation would give them.
Trials probe_for(const Pipeline& model, int64_t count) {
  const Signature& input = model.data().input;
  return Trials(internal::probe_of(model, input, count), input.space);
}

}  // namespace

void bind_networks(pybind11::module_& module) {
  using internal::TracedInput;
  using internal::TracedModel;
  module.def("network_of", &network_of).def("probe_for", &probe_for);

  pybind11::class_<TracedModel::Stage>(module, "Stage")
      .def_readonly("examples", &TracedModel::Stage::examples)
      .def(
          "run",
          [](const TracedModel::Stage& stage, const std::vector<Tensor>& inputs) {
            const internal::Recording recording;
            // Autograd would take operators apart, and write the batch's size into the pieces.
            const at::AutoDispatchBelowADInplaceOrView whole_operators;
            return stage.run(inputs);
          },
          Short());
  pybind11::class_<TracedModel>(module, "TracedModel")
      .def_readonly("stages", &TracedModel::stages)
      .def_readonly("channels", &TracedModel::channels)
      .def_readonly("sfreq", &TracedModel::sfreq)
      .def_readonly("window", &TracedModel::window)
      .def_readonly("unit", &TracedModel::unit);
  module.def(
      "trace_model",
      [](Pipeline& model, bool from_signal,
         const std::function<internal::TensorFunction(const TracedModel&)>& write) {
        internal::trace_model(model, from_signal ? TracedInput::kRecording : TracedInput::kTrials,
                              write);
      },
      Long());
}

}  // namespace spdnn::python
