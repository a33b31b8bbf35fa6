#include <spdnn/export/internal/lowered_program.h>
#include <spdnn/export/internal/matrix_steps.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/torch_modules.h>
#include <spdnn/lowering/internal/operations.h>
#include <spdnn/model/internal/embedder.h>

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

/// All that follows the preparation, but for an ensemble's members. If the model says "unknown",
/// what leads to its embedding goes to `shared`, and only the rest to `own`.
void lower_fitted(Pipeline& model, size_t first_step, OperationList& shared, OperationList& own) {
  OperationList* list = &shared;
  const auto divide_at = [&](size_t steps, int64_t layers) {
    if (!model.says_unknown() || list == &own) return;
    const Embedder embedder(model);
    if (steps != embedder.steps() || layers != embedder.layers()) return;
    list = &own;
    if (!embedder.has_logarithms()) return;
    shared.undo_exp();
    Lowering(own, {}).exp();
  };
  const PipelineSpec& spec = model.spec();
  const auto& steps = model.fitted_steps();
  Signature input = model.data().input;
  divide_at(0, 0);
  for (size_t i = 0; i < steps.size(); ++i) {
    if (i >= first_step)
      lower_part(*steps[i], {spec.steps[spec.preparation_size() + i].type, input}, *list);
    input = steps[i]->output(input);
    divide_at(i + 1, 0);
  }
  if (!model.members().empty()) return;

  const BuiltNetwork& network = model.network();
  const Classifier* classifier = model.classifier();
  const int64_t depth = classifier == nullptr || classifier->takes_vectors()
                            ? network.network->size()
                            : network.embedding_depth();
  for (int64_t i = 0; i < depth; ++i) {
    const auto layer = network.network->layer(i);
    if (layer->as<LogEig>() != nullptr && yields_logarithms(*network.network, i)) {
      list->undo_exp();
    } else {
      lower_part(*layer, {spec.layers[i].type, network.signatures[i]}, *list);
    }
    divide_at(steps.size(), i + 1);
  }
  Lowering output(*list, {});
  if (classifier != nullptr) {
    if (!classifier->takes_vectors() && Embedder(model).classifies_logarithms()) list->undo_exp();
    return lower_part(*classifier, {spec.classifier.type, network.signatures[depth]}, *list);
  }
  if (!model.regresses()) return output.softmax();
  const Tensor scale = model.state().at("target_scale");
  output.linear(scale[1].view({1, 1}), scale.narrow(0, 0, 1));
}

/// The parts of a program that follow the operations in `shared`, from a fitted step on.
runtime::internal::Program continued_program(Pipeline& model, size_t first_step,
                                             OperationList shared) {
  runtime::internal::Program program{.classes = model.score_names()};
  OperationList rest;
  lower_fitted(model, first_step, shared, rest);
  program.window = shared.finished();
  for (Pipeline& member : model.members()) {
    OperationList own = rest;
    lower_fitted(member, 0, own, own);
    program.members.push_back(own.finished());
  }
  if (program.members.empty()) program.members.push_back(rest.finished());
  if (!model.says_unknown()) return program;
  OperationList unknown;
  const Embedder embedder(model);
  Lowering gate(unknown, {"model.unknown", embedder.signature()});
  embedder.gate().lower(gate);
  program.unknown = unknown.finished();
  return program;
}

}  // namespace

runtime::internal::Program lowered_program(Pipeline& model, const SignalPlan& plan) {
  const DataDescription& data = model.data();
  const double sfreq = plan.montage.sfreq;
  OperationList stream;
  OperationList shared;
  Lowering(stream, {.streams = true}).pick(plan.used);
  Trials example = plan.conformed(plan.noise(2 * plan.length(sfreq) + 2, 0));
  example.space = Space::kSignals;
  lower_planned(plan.on_stream, /*streams=*/true, example, stream);
  const runtime::internal::Cut cut = plan.cut_at(example.sfreq);
  example.x = example.x.narrow(-1, 0, cut.length);
  lower_planned(plan.on_windows, /*streams=*/false, example, shared);
  if (data.variance > 0)
    shared.add(Code::kExpectScale,
               {data.variance, data.input.space == Space::kSignals ? 1.0 : 0.0});
  runtime::internal::Program program = continued_program(model, 0, std::move(shared));
  program.channels = plan.channels;
  program.sfreq = sfreq;
  program.start = plan.offset(sfreq);
  program.length = plan.length(sfreq);
  program.watched = take(plan.used, plan.watched());
  program.stream = stream.finished();
  if (cut.sfreq != sfreq) program.resampled = cut;
  return program;
}

runtime::internal::Program lowered_from_trials(Pipeline& model) {
  OperationList first;
  for (const auto& [type, place, step] : MatrixSteps(model).held)
    lower_part(*step, {type, model.data().input}, first);
  return continued_program(model, model.export_start().first, std::move(first));
}

runtime::internal::Operations lowered_covariance(const Pipeline& model, const Signature& signals) {
  const auto& spec = model.spec().steps[model.spec().preparation_size() - 1];
  OperationList list;
  lower_part(*spec.make(), {spec.type, signals}, list);
  return list.finished();
}

}  // namespace spdnn::internal
