#include <spdnn/export/internal/lowered_program.h>
#include <spdnn/layers/internal/torch_modules.h>
#include <spdnn/lowering/internal/operations.h>

namespace spdnn::internal {
namespace {

template <class Part>
void lower_part(const Part& part, Lowering::Place place, OperationList& list) {
  Lowering program(list, std::move(place));
  if (const auto* lowerable = dynamic_cast<const Lowerable*>(&part)) {
    lowerable->lower(program);
  } else if constexpr (std::is_same_v<Part, torch::nn::Module>) {
    lower_torch_module(part, program);
  } else {
    program.refuse();
  }
}

/// `example` is one trial before the steps, and then after them. It gives each its shape and names.
void lower_planned(const std::vector<PlannedStep>& steps, bool streams, Trials& example,
                   OperationList& list) {
  for (const auto& [type, place, step] : steps) {
    lower_part(*step, {type, example.signature(), {example.channels, example.sfreq}, streams},
               list);
    if (!step->traits().only_drops) example = step->transform(std::move(example));
  }
}

/// All that follows the preparation, but for an ensemble's members.
void lower_fitted(Pipeline& model, OperationList& list) {
  const PipelineSpec& spec = model.spec();
  Signature input = model.data().input;
  auto own = spec.steps.begin() + spec.preparation_size();
  for (const auto& step : model.fitted_steps()) {
    lower_part(*step, {own++->type, input}, list);
    input = step->output(input);
  }
  if (!model.members().empty()) return;

  const BuiltNetwork& network = model.network();
  const Classifier* classifier = model.classifier();
  const int64_t depth = classifier == nullptr || classifier->takes_vectors()
                            ? network.network->size()
                            : network.embedding_depth();
  for (int64_t i = 0; i < depth; ++i)
    lower_part(*network.network->layer(i), {spec.layers[i].type, network.signatures[i]}, list);
  if (classifier != nullptr)
    return lower_part(*classifier, {spec.classifier.type, network.signatures[depth]}, list);
  Lowering output(list, {});
  if (!model.regresses()) return output.softmax();
  const Tensor scale = model.state().at("target_scale");
  output.linear(scale[1].view({1, 1}), scale.narrow(0, 0, 1));
}

}  // namespace

runtime::internal::Program lowered_program(Pipeline& model, const SignalPlan& plan) {
  const DataDescription& data = model.data();
  const double sfreq = plan.montage.sfreq;
  OperationList stream;
  OperationList shared;
  Lowering(stream, {.streams = true}).pick(plan.used);
  Trials example = plan.conformed(plan.noise(plan.length(sfreq), 0));
  example.space = Space::kSignals;
  lower_planned(plan.on_stream, /*streams=*/true, example, stream);
  lower_planned(plan.on_windows, /*streams=*/false, example, shared);
  if (data.variance > 0)
    shared.add(Code::kExpectScale,
               {data.variance, data.input.space == Space::kSignals ? 1.0 : 0.0});
  lower_fitted(model, shared);

  std::vector<runtime::internal::Operations> members;
  for (Pipeline& member : model.members()) {
    OperationList own;
    lower_fitted(member, own);
    members.push_back(own.finished());
  }
  if (members.empty()) members.emplace_back();
  return {plan.channels,      data.classes,       sfreq,
          plan.offset(sfreq), plan.length(sfreq), take(plan.used, plan.watched()),
          stream.finished(),  shared.finished(),  members};
}

}  // namespace spdnn::internal
