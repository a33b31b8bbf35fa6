// A user's torch.nn.Module as a part of the registries. spdnn/_parts.py has the other half.
//
// The library calls these from any thread, without the GIL. It may hold the lock of
// `with_torch_seed` then, so nothing may ask for that lock while it holds the GIL.
#include <spdnn/common/interrupt.h>
#include <spdnn/layers/internal/input_space.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/objective.h>
#include <spdnn/sweep/plugins.h>

#include "bindings.h"
#include "lent_tensors.h"

namespace spdnn::python {
namespace {

namespace py = pybind11;

/// A Python object that any thread may copy, call and drop.
class Shared {
 public:
  explicit Shared(py::object object)
      : object_(new py::object(std::move(object)), [](py::object* held) {
          if (Py_IsInitialized() == 0) held->release();
          std::optional<py::gil_scoped_acquire> lock;
          if (*held) lock.emplace();
          delete held;
        }) {}

  template <class Result, class... Arguments>
  Result call(const char* method, const Arguments&... arguments) const {
    const py::gil_scoped_acquire lock;
    try {
      py::object result = object_->attr(method)(arguments...);
      if constexpr (std::is_same_v<Result, Shared>) {
        return Shared(std::move(result));
      } else {
        return result.cast<Result>();
      }
    } catch (const py::error_already_set& error) {
      if (error.matches(PyExc_KeyboardInterrupt)) throw Interrupted();
      if (error.matches(py::module_::import("spdnn._core").attr("InputError")))
        throw InputError(py::str(error.value()).cast<std::string>());
      throw;
    }
  }

 private:
  std::shared_ptr<py::object> object_;
};

/// Holds Python's own tensors under their names, so that training, checkpoints and files see them.
class PythonTensors : public torch::nn::Module, public ConstrainedModule {
 public:
  void hold(const std::string& path, const Tensor& tensor, std::optional<Constraint> constraint) {
    if (const size_t dot = path.find('.'); dot != std::string::npos) {
      const std::string name = path.substr(0, dot);
      if (!named_children().contains(name))
        register_module(name, std::make_shared<PythonTensors>());
      return named_children()[name]->as<PythonTensors>()->hold(path.substr(dot + 1), tensor,
                                                               constraint);
    }
    constraints_[path] = constraint.value_or(Constraint::kNone);
    constraint ? register_parameter(path, tensor, tensor.requires_grad())
               : register_buffer(path, tensor);
  }

  Constraint constraint(const std::string& name) const override { return constraints_.at(name); }

 private:
  std::map<std::string, Constraint> constraints_;
};

class PythonModule : public PythonTensors {
 public:
  explicit PythonModule(Shared built) : built_(std::move(built)) {
    for (const auto& [path, tensor, constraint] : built_.call<std::vector<TensorEntry>>("entries"))
      hold(path, tensor, constraint);
  }

 protected:
  /// Python draws from LibTorch's generator, so that is seeded from the batch's stream.
  Tensor run(const std::vector<Tensor>& inputs, Random* random) const {
    Tensor result;
    const auto call = [&] { result = built_.call<Tensor>("run", inputs, is_training()); };
    random != nullptr ? with_torch_seed(random->below(INT64_MAX), call) : call();
    return result;
  }

 private:
  Shared built_;
};

struct PythonLayer : PythonModule, ContextualLayer {
  using PythonModule::PythonModule;

  Tensor forward(const Tensor& x) { return forward_in(x, {}); }
  Tensor forward_in(const Tensor& x, const BatchContext& context) override {
    return run({x}, context.random);
  }
};

class PythonLoss : public PythonModule, public Objective {
 public:
  PythonLoss(Shared built, int64_t depth, bool regresses)
      : PythonModule(std::move(built)), depth_(depth), regresses_(regresses) {}

  int64_t depth(const BuiltNetwork& /*model*/) const override { return depth_; }
  bool regresses() const override { return regresses_; }
  Tensor evaluate(Batch& batch) override {
    // Targets are shaped like the output, or else a difference would broadcast.
    return run({batch.activation(depth_), regresses_ ? batch.targets.unsqueeze(1) : batch.labels()},
               &batch.random());
  }

 private:
  int64_t depth_;
  bool regresses_;
};

/// Declares the options of the part's factory, and returns the part with their values.
Shared configured(const Shared& part, Fields& fields, const Names& reserved) {
  Names written;
  for (const Setting& item : fields.written().items) {
    if (std::ranges::count(reserved, item.key) == 0) written.push_back(item.key);
  }
  Setting options = Setting::map();
  // Each name, with its default as JSON unless it has none.
  using Defaults = std::vector<std::pair<std::string, std::optional<std::string>>>;
  for (const auto& [name, fallback] : part.call<Defaults>("options", written)) {
    fields.declare(name, fallback.value_or(""), "");
    if (!fallback) fields.required(name);
    const Setting* given = fields.written().find(name);
    Setting value = given != nullptr ? *given : options_from(fallback.value_or("null"));
    fields.resolve(name, value);
    options.set(name, std::move(value));
  }
  return at_place(fields.place_of(""),
                  [&] { return part.call<Shared>("configure", PlainSetting{options}); });
}

LayerFactory configure_own_layer(const Shared& part, Fields& fields) {
  const Shared ready = configured(part, fields, {"type"});
  LayerFactory build = [ready](const LayerContext& context) {
    const auto built =
        ready.call<Shared>("layer", named(context.input), context.classes, context.sfreq);
    const auto [kind, shape] = built.call<NamedSignature>("output");
    return BuiltLayer(std::make_shared<PythonLayer>(built), {space_named(kind), shape});
  };
  const auto takes = ready.call<std::optional<std::string>>("takes");
  return takes ? taking({space_named(*takes)}, build) : internal::UndeclaredLayer{build};
}

ObjectiveFactory configure_own_loss(const Shared& part, Fields& fields) {
  const Shared ready = configured(part, fields, {"type", "weight", "first_epoch", "last_epoch"});
  return [ready](const LossContext& context) {
    const BuiltNetwork& model = context.model;
    std::map<std::string, NamedSignature> values{{"output", named(model.signatures.back())}};
    if (model.embedding_depth() >= 0)
      values["embedding"] = named(model.signatures[model.embedding_depth()]);
    const auto built = ready.call<Shared>("loss", values, context.classes.size());
    const bool of_output = built.call<std::string>("takes") == "output";
    return std::make_shared<PythonLoss>(built,
                                        of_output ? model.network->size() : model.embedding_depth(),
                                        context.classes.empty());
  };
}

}  // namespace

void bind_own_parts(py::module_& module) {
  module.def(
      "register_layer", [](const std::string& name, const std::string& summary, py::object part) {
        layer_registry().add(name, summary, [part = Shared(std::move(part))](Fields& fields) {
          return configure_own_layer(part, fields);
        });
      });
  module.def("register_loss", [](const std::string& name, const std::string& summary,
                                 py::object part) {
    loss_registry().add(name, summary, weighted([part = Shared(std::move(part))](Fields& fields) {
                          return configure_own_loss(part, fields);
                        }));
  });
  module.def("load_plugin", [](const std::string& file) { load_plugin(file); });
}

}  // namespace spdnn::python
