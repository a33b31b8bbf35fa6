#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/export/internal/checks.h>
#include <spdnn/export/internal/tracing.h>
#include <spdnn/export/torchscript.h>
#include <spdnn/lowering/internal/untraced.h>

#include <torch/csrc/jit/runtime/graph_executor.h>
#include <torch/csrc/jit/serialization/import.h>

namespace spdnn {
namespace {

namespace jit = torch::jit;
using internal::add_traced_method;
using internal::SignalPlan;

/// Source that warns if the variance of the prepared trials `x` is far from that in training.
std::string unit_check(const Pipeline& model, Space space) {
  if (model.data().variance == 0 || internal::ignores_unit(model) || space == Space::kMasked)
    return "";
  return text("    size = float(",
              space == Space::kSignals ? "x.var(-1)" : "torch.diagonal(x, 0, -2, -1)",
              ".median()) / self.variance if x.numel() > 0 and x.is_cpu else 1.0\n",
              "    if size > 1e5 or size < 1e-5:\n",
              "        torch.warn(\"the variance is far from that in training; see the attribute "
              "`unit`\", 2)\n");
}

/// Tells matrices from signals that have as many samples as channels.
Tensor are_symmetric(const Tensor& x) {
  return ~((x - x.mT()).abs().amax({-2, -1}) > 1e-2 * x.abs().amax({-2, -1})).any();
}

/// Only numbers and fixed words enter this source; names from the data are attributes.
std::string forward_source(const Signature& input, bool takes_signals_too,
                           const std::string& check) {
  std::string source = "def forward(self, x: Tensor) -> Tensor:\n";
  const char* asymmetric = "(not x.is_meta and not bool(self.is_symmetric(x)))";
  if (takes_signals_too) {
    source += text("    if x.size(-1) != x.size(-2) or ", asymmetric,
                   ":\n        x = self.covariances(x)\n");
  } else if (input.space == Space::kSpd) {
    source += text("    assert x.size(-1) != x.size(-2) or not ", asymmetric,
                   ", \"expected symmetric matrices, not signals\"\n");
  }
  return text(source, "    assert x.size()[1:] == [",
              join(split(shape_text(input.shape), 'x'), ","), "], \"expected a batch of ",
              input.describe(), "\"\n", check, "    return self.scores(x)\n");
}

/// Readies a model for the tracer, which takes no constant that requires a gradient.
class Frozen {
 public:
  explicit Frozen(Pipeline& model) : trainable_((model.to(at::kCPU), model.parameters())) {
    std::erase_if(trainable_, [](const Tensor& parameter) { return !parameter.requires_grad(); });
    for (const Tensor& parameter : trainable_) parameter.requires_grad_(false);
  }
  ~Frozen() {
    for (const Tensor& parameter : trainable_) parameter.requires_grad_(true);
  }
  Frozen(const Frozen&) = delete;
  Frozen& operator=(const Frozen&) = delete;

 private:
  internal::Silence silence_;
  at::NoGradGuard no_grad_;
  std::vector<Tensor> trainable_;
};

jit::Module described_module(const Pipeline& model, const Names& channels, double sfreq) {
  const std::optional<SignalPlan> plan = SignalPlan::find(model);
  jit::Module module("__torch__.SpdnnModel");
  module.register_attribute("training", c10::BoolType::get(), false);
  module.register_attribute("classes", c10::ListType::ofStrings(), model.data().classes);
  module.register_attribute("channels", c10::ListType::ofStrings(), channels);
  module.register_attribute("uses_test_data", c10::BoolType::get(), model.uses_test_data());
  module.register_attribute("sfreq", c10::FloatType::get(), sfreq);
  module.register_attribute(
      "window", c10::ListType::ofFloats(),
      plan ? std::vector{plan->start, plan->duration} : std::vector<double>());
  module.register_attribute("unit", c10::StringType::get(),
                            plan && plan->in_volts ? "V" : "that of the training data");
  module.register_attribute("variance", c10::FloatType::get(), model.data().variance);
  return module;
}

class QuietWarnings : c10::WarningHandler {
  void process(const c10::Warning& /*warning*/) override {}
  c10::WarningUtils::WarningHandlerGuard guard_{this};
};

/// The bytes of a module, and what it computes once it is loaded from them.
class SavedModule {
 public:
  explicit SavedModule(const jit::Module& module)
      : loaded_((module.save(bytes_), jit::load(bytes_))) {}

  Tensor operator()(const jit::Stack& inputs) {
    const QuietWarnings quiet;
    const jit::GraphOptimizerEnabledGuard once(false);  // Optimising would cost more than it saves.
    return loaded_.forward(inputs).toTensor();
  }

  void write(const Path& path) const { write_file(path, bytes_.view()); }

 private:
  std::stringstream bytes_;
  jit::Module loaded_;
};

/// The sizes of the probes' batches. None is that of the trace, and a part that adapts takes the
/// last for a domain.
constexpr std::array<int64_t, 2> kProbeBatches{1, 13};

Tensor probe_of(const Pipeline& model, const Signature& signature, int64_t count) {
  const double variance = model.data().variance > 0 ? model.data().variance : 1;
  return example_trials(signature, count).x *
         (signature.space == Space::kSignals ? std::sqrt(variance) : variance);
}

void write_from_trials(Pipeline& model, const Path& path) {
  const size_t first_step = model.export_start().first;
  const Signature input = model.export_start().second;
  const auto scores = [&](const Tensor& x) {
    return model.classify(model.features(Trials(x, input.space), first_step));
  };
  const Frozen frozen(model);
  jit::Module module = described_module(model, model.data().channels, model.data().sfreq);
  add_traced_method(module, "scores", probe_of(model, input, 3), scores);
  if (input.space == Space::kSpd)
    add_traced_method(module, "is_symmetric", probe_of(model, input, 3), are_symmetric);

  const bool takes_signals_too = first_step == 0 && model.preparation().exports_signals();
  // The last step alone: the whole preparation would also filter epochs that seem to need it.
  const auto covariances = [&](const Tensor& x) {
    const auto step = model.spec().steps[model.spec().preparation_size() - 1].make();
    return step->transform(Trials(x.to(at::kDouble), Space::kSignals)).x;
  };
  Signature signals{Space::kSignals, input.shape};
  signals.shape.back() = 2 * signals.shape.back() + 8;
  if (takes_signals_too)
    add_traced_method(module, "covariances", probe_of(model, signals, 3), covariances);
  module.define(forward_source(input, takes_signals_too,
                               first_step == 0 ? unit_check(model, input.space) : ""));

  SavedModule saved(module);
  for (const int64_t count : kProbeBatches) {
    const Tensor probe = probe_of(model, input, count);
    internal::require_agreement(model, saved({probe}), probe, scores);
  }
  if (takes_signals_too) {
    const Tensor probe = probe_of(model, signals, 2);
    internal::require_agreement(model, saved({probe}), probe,
                                [&](const Tensor& x) { return scores(covariances(x)); });
  }
  saved.write(path);
}

[[noreturn]] void refuse_from_signal(const std::string& type) {
  throw InputError("an export from the signal cannot hold the step `", type, "`");
}

Trials traced_steps(const std::vector<internal::PlannedStep>& steps, Trials trials) {
  for (const auto& [type, place, step] : steps) {
    if (const auto* traceable = dynamic_cast<const Traceable*>(step.get())) {
      trials = traceable->traced(std::move(trials));
    } else if (step->traits().exportable) {
      trials = step->transform(std::move(trials));
    } else if (!step->traits().only_drops) {
      refuse_from_signal(type);
    }
  }
  return trials;
}

/// Each event's sample at the rate `sfreq`, which the stream has reached.
Tensor resampled_onsets(const SignalPlan& plan, const Tensor& onsets, double sfreq) {
  if (sfreq == plan.montage.sfreq) return onsets;
  return (onsets.to(at::kDouble) / plan.montage.sfreq * sfreq).round().to(at::kLong);
}

/// The prepared trials at the samples `onsets` of a channels × samples `signal`, by tensor
/// operations that a trace records for any length.
Tensor traced_preparation(const SignalPlan& plan, const Tensor& signal, const Tensor& onsets) {
  const Tensor used = internal::untraced([&] { return index_tensor(plan.used); });
  Trials trials(signal.to(at::kDouble).index_select(0, used).unsqueeze(0), Space::kSignals);
  std::tie(trials.channels, trials.sfreq) = std::tie(plan.montage.channels, plan.montage.sfreq);
  trials = traced_steps(plan.on_stream, std::move(trials));

  const int64_t length = plan.length(trials.sfreq);
  const Tensor offsets =
      internal::untraced([&] { return at::arange(length, at::kLong) + plan.offset(trials.sfreq); });
  const Tensor samples = resampled_onsets(plan, onsets, trials.sfreq).unsqueeze(1) + offsets;
  // Unlike an index in brackets, this refuses a sample before the start.
  trials.x = trials.x.squeeze(0)
                 .index_select(-1, samples.flatten())
                 .unflatten(-1, {-1, length})
                 .movedim(-2, 0)
                 .contiguous();
  return traced_steps(plan.on_windows, std::move(trials)).x;
}

std::string signal_forward_source(const Pipeline& model, const SignalPlan& plan) {
  const int64_t start = plan.offset(plan.montage.sfreq);
  const size_t channels = plan.channels.size();
  return text(
      "def forward(self, signal: Tensor, onsets: Tensor) -> Tensor:\n",
      "    assert signal.dim() == 2 and signal.size(0) == ", channels, ", \"expected a signal of ",
      channels, " channels x samples\"\n",
      "    assert onsets.dim() == 1 and onsets.numel() > 0 and not "
      "onsets.is_floating_point(), \"expected one or more onsets as samples, in int64\"\n",
      "    assert int(onsets.min()) + ", start, " >= 0 and int(onsets.max()) + ",
      start + plan.length(plan.montage.sfreq),
      " <= signal.size(1), \"a window does not fit in the signal\"\n",
      "    assert bool(signal[torch.tensor(self.used)].isfinite().all()), \"the signal has a "
      "missing sample\"\n",
      "    x = self.prepare(signal, onsets.long())\n", unit_check(model, model.data().input.space),
      "    return self.scores(x)\n");
}

void write_from_signal(Pipeline& model, const SignalPlan& plan, const Path& path) {
  if (const size_t stuck = model.export_start().first; stuck > 0)
    refuse_from_signal(model.spec().steps[model.spec().preparation_size() + stuck - 1].type);
  const Frozen frozen(model);
  const double sfreq = plan.montage.sfreq;
  const int64_t margin = std::abs(plan.offset(sfreq)) + 100;
  const int64_t hop = plan.length(sfreq) / 3 + 1;
  const auto onsets_of = [&](int64_t count) { return at::arange(count) * hop + margin; };
  const auto noise_for = [&](int64_t count) {
    return plan.noise(plan.length(sfreq) + 2 * margin + count * hop, count);
  };

  jit::Module module = described_module(model, plan.channels, sfreq);
  module.register_attribute("used", c10::ListType::ofInts(), plan.used);
  add_traced_method(
      module, "prepare", {noise_for(3).x[0], onsets_of(3)}, [&](const jit::Stack& inputs) {
        return jit::Stack{traced_preparation(plan, inputs[0].toTensor(), inputs[1].toTensor())};
      });
  add_traced_method(module, "scores", probe_of(model, model.data().input, 3), [&](const Tensor& x) {
    return model.classify(model.features(Trials(x, model.data().input.space)));
  });
  module.define(signal_forward_source(model, plan));

  SavedModule saved(module);
  for (const int64_t count : kProbeBatches) {
    Trials recording = noise_for(count);
    const Tensor probe = recording.x;
    internal::require_agreement(
        model, saved({probe[0], onsets_of(count)}), probe, [&](const Tensor& signal) {
          recording.x = signal;
          const Trials stream = plan.streamed(plan.conformed(recording));
          const Tensor firsts =
              resampled_onsets(plan, onsets_of(count), stream.sfreq) + plan.offset(stream.sfreq);
          return model.scores(
              plan.prepared(plan.cut(stream, to_indices(firsts), Names(count)), /*drops=*/false));
        });
  }
  saved.write(path);
}

}  // namespace

void export_torchscript(Pipeline& model, const Path& path) {
  internal::require_fitting_name(path, ".pt");
  write_from_trials(model, path);
  internal::warn_about_limits(model);
}

void export_torchscript_from_signal(Pipeline& model, const Path& path) {
  internal::require_fitting_name(path, ".pt");
  const SignalPlan plan = SignalPlan::of(model);
  write_from_signal(model, plan, path);
  internal::warn_about_limits(model, internal::caveat_of(model, plan));
}

}  // namespace spdnn
