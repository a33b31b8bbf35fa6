// Layers and losses, built by their registries, so that a new one needs no binding.
#include <spdnn/common/log.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/objective.h>

#include "bindings.h"
#include "linked_tensors.h"

#include <torch/nn/modules/linear.h>

namespace spdnn::python {
namespace {

BuiltNetwork layers_from(const std::string& json, const Signature& input, int64_t classes,
                         double sfreq, int64_t domains) {
  require(input.shape.size() >= (input.space == Space::kVector ? 1 : 2) &&
              std::ranges::min(input.shape) > 0,
          "the shape of a trial cannot be ", shape_text(input.shape));
  Fields fields(Setting::map().set("layers", options_from(json)), "");
  return build_network(layer_registry().many(fields, "layers", {}, ""),
                       {input, classes, sfreq, domains});
}

void set_mode(torch::nn::Module& module, bool training) {
  if (module.is_training() != training) module.train(training);
}

struct BoundLayers {
  BuiltNetwork built;
  LinkedTensors tensors{built.network->size() == 1 ? *built.network->layer(0) : *built.network};
};

/// A loss, with the layers between its input and the embedding.
class BoundLoss {
 public:
  BoundLoss(const std::string& json, const Indices& shape, int64_t classes, int64_t trials,
            const BoundLayers* layers) {
    const Signature embedding{Space::kSpd, shape};
    model_ = layers != nullptr
                 ? layers->built
                 : BuiltNetwork{Network(torch::nn::Identity()), {embedding, embedding}};
    const Setting options = options_from(json);
    for (const char* key : {"weight", "first_epoch", "last_epoch"})
      require(options.find(key) == nullptr, key,
              " is for configs; in Python, your loop weights the losses");
    objective_ =
        loss_registry().parse(options, "").make.build({model_, Names(classes), Indices(trials)});
    tensors_.emplace(objective_->module());
  }

  LinkedTensors& tensors() { return *tensors_; }

  std::vector<Indices> begin_epoch(const Tensor& x, const Tensor& labels, int64_t epoch,
                                   int64_t batch_size) {
    require(batch_size > 0 && epoch >= 0, "batch_size must be positive, and epoch at least 0");
    Random random = random_from_torch();
    return objective_->begin_epoch(
        {epoch, batch_size, model_.embedding_depth(), checked_labels(x, labels), random,
         [&](const Indices& rows, int64_t) { return take_rows(x.detach(), rows); }});
  }

  Tensor forward(const Tensor& x, const Tensor& labels, const Indices& trials, bool training) {
    set_mode(objective_->module(), training);
    Random random = random_from_torch();
    Batch batch(model_, x, checked_labels(x, labels), trials, random);
    return objective_->evaluate(batch);
  }

 private:
  static Indices checked_labels(const Tensor& x, const Tensor& labels) {
    check_matrices(x, "loss");
    require(x.dim() >= 3 && labels.dim() == 1 && labels.size(0) == x.size(0) && x.size(0) > 0,
            "loss: ", shape_text(labels.sizes()), " labels for embeddings shaped ",
            shape_text(x.sizes()));
    return to_indices(labels);
  }

  BuiltNetwork model_;
  std::shared_ptr<Objective> objective_;
  std::optional<LinkedTensors> tensors_;
};

}  // namespace

void bind_modules(pybind11::module_& module) {
  pybind11::enum_<Space>(module, "Space")
      .value("matrices", Space::kSpd)
      .value("signals", Space::kSignals)
      .value("vectors", Space::kVector);
  pybind11::enum_<Constraint>(module, "Constraint")
      .value("none", Constraint::kNone)
      .value("stiefel", Constraint::kStiefel)
      .value("spd", Constraint::kSpd);

  pybind11::class_<LinkedTensors>(module, "LinkedTensors")
      .def("entries", &LinkedTensors::entries)
      .def("link", &LinkedTensors::link);

  pybind11::class_<BoundLayers>(module, "Layers")
      .def(pybind11::init([](const std::string& json, Space space, const Indices& shape,
                             int64_t classes, double sfreq, int64_t domains) {
        return BoundLayers{layers_from(json, {space, shape}, classes, sfreq, domains)};
      }))
      .def_readonly("tensors", &BoundLayers::tensors)
      .def(
          "forward",
          [](BoundLayers& self, const Tensor& x, const Indices& domains, bool training) {
            Network& network = self.built.network;
            if (!domains.empty() && !network->adapts())
              warn("domains has no effect without a per-domain batch norm");
            require(domains.empty() || std::ranges::min(domains) >= 0, "domains count from 0");
            set_mode(*network, training);
            return network->forward_in(x, {.domains = domains, .known_domains = INT64_MAX});
          },
          Short());

  pybind11::class_<BoundLoss>(module, "Loss")
      .def(pybind11::init<const std::string&, const Indices&, int64_t, int64_t,
                          const BoundLayers*>())
      .def_property_readonly("tensors", &BoundLoss::tensors)
      .def("begin_epoch", &BoundLoss::begin_epoch, Long())
      .def("forward", &BoundLoss::forward, Short());
}

}  // namespace spdnn::python
