// A pipeline as a program for the runtime; live.h declares it.
#include <spdnn/common/log.h>
#include <spdnn/model/internal/lowering.h>
#include <spdnn/model/internal/window.h>
#include <spdnn/model/live.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {
namespace {

using internal::Code;
using internal::OperationList;
using internal::Part;

std::vector<double> as_numbers(const Indices& indices) {
  return {indices.begin(), indices.end()};
}

/// Lowers `pick`, `rereference` or a filter, which work on a stream and on a window alike. `probe`
/// is a trial before that step. Returns false for another step.
bool lower_signal_step(const Part& part, const Step& step, const Trials& probe, bool streams,
                       OperationList& list) {
  if (const Tensor sections = internal::filter_sections(step, probe.sfreq); sections.defined()) {
    if (!part.flag("causal"))
      part.refuse(
          " as a zero-phase filter, which needs the future; train with `causal: true` in it");
    list.add(Code::kFilter, {}, {sections});
    return true;
  }
  if (part.type != "pick" && part.type != "rereference") return false;
  if (probe.space == Space::kSpd) {
    list.add(
        Code::kCongruence, {},
        {at::one_hot(index_tensor(find_channels(step.transform(probe).channels, probe.channels)),
                     probe.x.size(-1))
             .t()});
    return true;
  }
  // Both are linear in the channels, so the identity shows their matrix.
  Trials identity = probe;
  identity.x = at::eye(probe.x.size(-2), at::kDouble).unsqueeze(0);
  const Tensor matrix = step.transform(identity).x[0];
  if (!streams) {
    list.add(Code::kMix, {}, {matrix});
  } else if (part.type == "pick") {
    list.add(Code::kPick, as_numbers(to_indices(matrix.argmax(1))));
  } else {
    list.add(Code::kReference, as_numbers(to_indices(at::nonzero(matrix.diagonal() < 1))));
  }
  return true;
}

/// Noise on the model's channels, at about the size of EEG.
Trials noise_like_recording(const Pipeline& model, int64_t samples) {
  Random random(0);
  Trials noise(
      1e-6 * random_normal({1, std::ssize(internal::used_channels(model)), samples}, random),
      Space::kSignals);
  noise.channels = model.data().montage.channels;
  noise.sfreq = model.data().montage.sfreq;
  return noise;
}

void lower_preparation(const Pipeline& model, const internal::Window& window, OperationList& stream,
                       OperationList& list) {
  stream.add(Code::kPick, as_numbers(internal::used_channels(model)));
  Trials probe =
      noise_like_recording(model, sample_count(window.duration, model.data().montage.sfreq));
  for (size_t i = window.picks; std::cmp_less(i, model.spec().preparation_size()); ++i) {
    if (i >= window.before && i < window.first_after) continue;
    const auto& spec = model.spec().steps[i];
    const Part part{spec.type, spec.resolved, {}, probe.signature()};
    const auto step = spec.make();
    const bool streams = i < window.before;
    if (!lower_signal_step(part, *step, probe, streams, streams ? stream : list)) {
      if (streams) part.refuse();
      internal::lower_step(part, list);
    }
    if (spec.type != "reject") probe = step->transform(std::move(probe));
  }
  if (model.data().variance > 0)
    list.add(Code::kExpectScale,
             {model.data().variance, model.data().input.space == Space::kSignals ? 1.0 : 0.0});
}

void lower_fitted_steps(const Pipeline& model, OperationList& list) {
  Signature input = model.data().input;
  auto spec = model.spec().steps.begin() + model.spec().preparation_size();
  for (const auto& step : model.fitted_steps()) {
    internal::lower_step({spec->type, spec->resolved, step->state(), input}, list);
    input = step->output(input);
    ++spec;
  }
}

void lower_model(const Pipeline& model, OperationList& list) {
  const BuiltNetwork& network = model.network();
  const Classifier* classifier = model.classifier();
  const int64_t depth = classifier == nullptr || classifier->takes_vectors()
                            ? network.network->size()
                            : network.embedding_depth();
  for (int64_t i = 0; i < depth; ++i) {
    const auto& spec = model.spec().layers[i];
    internal::lower_layer(
        {spec.type, spec.resolved, module_state(*network.network->layer(i)), network.signatures[i]},
        list);
  }
  if (classifier != nullptr) {
    const auto& spec = model.spec().classifier;
    internal::lower_classifier(
        {spec.type, spec.resolved, classifier->state(), network.signatures[depth]}, list);
  } else if (model.regresses()) {
    const Tensor scale = model.state().at("target_scale");
    list.add_linear(scale[1].view({1, 1}), scale.narrow(0, 0, 1));
  }
  if (!model.regresses()) list.add(Code::kSoftmax);
}

runtime::internal::Program lowered(Pipeline& model) {
  const internal::Window window = internal::Window::of(model);
  const double sfreq = model.data().montage.sfreq;
  OperationList stream;
  OperationList shared;
  lower_preparation(model, window, stream, shared);
  lower_fitted_steps(model, shared);
  std::vector<runtime::internal::Operations> members;
  for (const Pipeline& member : model.members()) {
    OperationList own;
    lower_fitted_steps(member, own);
    lower_model(member, own);
    members.push_back(own.finished());
  }
  if (members.empty()) {
    lower_model(model, shared);
    members.emplace_back();
  }
  return {internal::live_channels(model),
          model.data().classes,
          sfreq,
          std::llrint(window.start * sfreq),
          sample_count(window.duration, sfreq),
          take(internal::used_channels(model), internal::watched_channels(model)),
          stream.finished(),
          shared.finished(),
          members};
}

}  // namespace

void export_runtime(Pipeline& model, const Path& path) {
  const at::NoGradGuard no_grad;
  model.to(at::kCPU);
  const std::string bytes = runtime::internal::write_program(lowered(model));
  try {
    const runtime::Decoder check(bytes, 1e6);
  } catch (const runtime::Error& error) {
    throw InputError("the runtime cannot run this model: ", error.what());
  }
  if (model.network().network->adapts())
    note("a live decoder normalises each window by the training statistics");
  write_file(path, bytes);
}

}  // namespace spdnn
