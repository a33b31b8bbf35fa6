#include <spdnn/common/log.h>
#include <spdnn/model/internal/traced_signal.h>
#include <spdnn/model/internal/unit.h>
#include <spdnn/model/internal/window.h>
#include <spdnn/model/torchscript.h>

#include <torch/csrc/jit/api/module.h>
#include <torch/csrc/jit/frontend/tracer.h>
#include <torch/csrc/jit/passes/dead_code_elimination.h>
#include <torch/csrc/jit/serialization/import.h>

namespace spdnn {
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

void add_traced_method(jit::Module& module, const std::string& name, const jit::Stack& examples,
                       const std::function<jit::Stack(jit::Stack)>& function) {
  const auto traced = jit::tracer::trace(
      examples, function, [](const Tensor&) { return std::string(); }, /*strict=*/true,
      /*force_outplace=*/false, &module);
  const std::shared_ptr<jit::Graph>& graph = traced.first->graph;
  follow_input_device(*graph);
  lift_constants(module, *graph);
  const c10::QualifiedName qualified(c10::QualifiedName("__torch__.SpdnnModel"), name);
  module.type()->addMethod(module._ivalue()->compilation_unit()->create_function(qualified, graph));
}

void add_traced_method(jit::Module& module, const std::string& name, const Tensor& example,
                       const std::function<Tensor(const Tensor&)>& function) {
  add_traced_method(module, name, jit::Stack{example},
                    [&](jit::Stack inputs) { return jit::Stack{function(inputs[0].toTensor())}; });
}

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

/// Only numbers and fixed words enter this source; names from the data are attributes.
std::string forward_source(const Signature& input, bool takes_signals_too,
                           const std::string& check) {
  std::string source = "def forward(self, x: Tensor) -> Tensor:\n";
  if (takes_signals_too) {
    source += "    if x.size(-1) != x.size(-2):\n        x = self.covariances(x)\n";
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
  LogRedirect silence_{[](const std::string&) {}};
  at::NoGradGuard no_grad_;
  std::vector<Tensor> trainable_;
};

jit::Module described_module(const Pipeline& model, const Names& channels, double sfreq) {
  const std::optional<internal::Window> window = internal::Window::find(model);
  const bool from_recordings = window && window->first_after > window->before;
  jit::Module module("__torch__.SpdnnModel");
  module.register_attribute("training", c10::BoolType::get(), false);
  module.register_attribute("classes", c10::ListType::ofStrings(), model.data().classes);
  module.register_attribute("channels", c10::ListType::ofStrings(), channels);
  module.register_attribute("uses_test_data", c10::BoolType::get(), model.uses_test_data());
  module.register_attribute("sfreq", c10::FloatType::get(), sfreq);
  module.register_attribute(
      "window", c10::ListType::ofFloats(),
      window ? std::vector{window->start, window->duration} : std::vector<double>());
  module.register_attribute("unit", c10::StringType::get(),
                            from_recordings ? "V" : "that of the training data");
  module.register_attribute("variance", c10::FloatType::get(), model.data().variance);
  return module;
}

class QuietWarnings : c10::WarningHandler {
  void process(const c10::Warning& /*warning*/) override {}
  c10::WarningUtils::WarningHandlerGuard guard_{this};
};

void save_if_right(const jit::Module& module, const jit::Stack& probe, const Tensor& expected,
                   const Path& path) {
  std::stringstream bytes;
  module.save(bytes);
  const Tensor exported = [&] {
    const QuietWarnings quiet;  // The probe is not in the unit of the data.
    return jit::load(bytes).forward(probe).toTensor();
  }();
  if (exported.sizes() != expected.sizes() || !at::allclose(exported, expected, 0, 1e-2, true)) {
    throw Error("the exported module disagrees with the model: a layer or step branches on its ",
                "input's values or batch size");
  }
  write_file(path, bytes.view());
}

}  // namespace

void export_torchscript(Pipeline& model, const Path& path) {
  const size_t first_step = model.export_start().first;
  const Signature input = model.export_start().second;
  const auto scores = [&](const Tensor& x) {
    return model.classify(model.features(Trials(x, input.space), first_step));
  };
  const Frozen frozen(model);
  jit::Module module = described_module(model, model.data().channels, model.data().sfreq);
  add_traced_method(module, "scores", example_trials(input, 3).x, scores);

  const bool takes_signals_too = model.preparation().exports_signals();
  // The last step alone: the whole preparation would also filter epochs that seem to need it.
  const auto covariances = [&](const Tensor& x) {
    const auto step = model.spec().steps[model.spec().preparation_size() - 1].make();
    return step->transform(Trials(x.to(at::kDouble), Space::kSignals)).x;
  };
  Signature signals{Space::kSignals, input.shape};
  signals.shape.back() *= 2;
  if (takes_signals_too)
    add_traced_method(module, "covariances", example_trials(signals, 3).x, covariances);
  module.define(forward_source(input, takes_signals_too,
                               first_step == 0 ? unit_check(model, input.space) : ""));
  const Tensor probe = example_trials(takes_signals_too ? signals : input, 5).x;
  save_if_right(module, {probe}, scores(takes_signals_too ? covariances(probe) : probe), path);
}

void export_torchscript_from_signal(Pipeline& model, const Path& path) {
  const internal::Window window = internal::Window::of(model);
  const size_t stuck = model.export_start().first;
  require(stuck == 0, "an export from the signal cannot hold the step `",
          stuck == 0 ? "" : model.spec().steps[model.spec().preparation_size() + stuck - 1].type,
          "`");
  const Frozen frozen(model);
  const Names channels = internal::live_channels(model);
  const double sfreq = model.data().montage.sfreq;
  const int64_t start = std::llrint(window.start * sfreq);
  const int64_t length = sample_count(window.duration, sfreq);
  const auto example = [&](int64_t count) {
    Random random(count);
    const int64_t margin = std::abs(start) + 100;
    return jit::Stack{
        1e-5 * random_normal({std::ssize(channels), length + 2 * margin + count}, random),
        at::arange(count) + margin};
  };
  const auto prepare = [&](const jit::Stack& inputs) {
    return internal::prepared_from_signal(model, inputs[0].toTensor(), inputs[1].toTensor()).x;
  };
  const auto scores = [&](const Tensor& x) {
    return model.classify(model.features(Trials(x, model.data().input.space)));
  };

  jit::Module module = described_module(model, channels, sfreq);
  module.register_attribute("used", c10::ListType::ofInts(), internal::used_channels(model));
  add_traced_method(module, "prepare", example(3),
                    [&](const jit::Stack& inputs) { return jit::Stack{prepare(inputs)}; });
  add_traced_method(module, "scores", example_trials(model.data().input, 3).x, scores);
  module.define(
      text("def forward(self, signal: Tensor, onsets: Tensor) -> Tensor:\n",
           "    assert signal.dim() == 2 and signal.size(0) == ", channels.size(),
           ", \"expected a signal of ", channels.size(), " channels x samples\"\n",
           "    assert onsets.dim() == 1 and onsets.numel() > 0 and not "
           "onsets.is_floating_point(), \"expected one or more onsets as samples, in int64\"\n",
           "    assert int(onsets.min()) + ", start, " >= 0 and int(onsets.max()) + ",
           start + length, " <= signal.size(1), \"a window does not fit in the signal\"\n",
           "    assert bool(signal[torch.tensor(self.used)].isfinite().all()), \"the signal has a "
           "missing sample\"\n",
           "    x = self.prepare(signal, onsets.long())\n",
           unit_check(model, model.data().input.space), "    return self.scores(x)\n"));
  save_if_right(module, example(5), scores(prepare(example(5))), path);
}

}  // namespace spdnn
