// Losses, built by their registry, so that a new one needs no binding.
#include <spdnn/linalg/internal/transforms.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/objective.h>

#include "bindings.h"
#include "described_layers.h"

#include <torch/nn/modules/linear.h>

#include <mutex>

namespace spdnn::python {
namespace {

/// A loss, with the layers between its input and the embedding. Each call lends it the parameters
/// and the buffers: its own, and then those of the layers.
class BoundLoss {
 public:
  using Lent = std::pair<std::vector<Tensor>, std::vector<Tensor>>;

  BoundLoss(const std::string& json, const Indices& shape, int64_t classes, int64_t trials,
            const std::optional<std::string>& layers) {
    const internal::OutsideTransforms lasting;
    const Signature embedding{Space::kSpd, shape};
    model_ = {Network(torch::nn::Identity()), {embedding, embedding}};
    if (layers) with_torch_seed(0, [&] { model_ = DescribedLayers(*layers).built; });
    const Setting options = options_from(json);
    for (const char* key : {"weight", "first_epoch", "last_epoch"})
      require(options.find(key) == nullptr, key,
              " is for configs; in Python, your loop weights the losses");
    objective_ =
        loss_registry().parse(options, "").make.build({model_, Names(classes), Indices(trials)});
    slots_.add(objective_->module());
    for (const auto& layer : model_.network->children()) slots_.add(*layer);
  }

  std::vector<TensorEntry> entries() const { return entries_of(objective_->module()); }

  std::vector<Indices> begin_epoch(const Lent& lent, const Tensor& x, const Tensor& labels,
                                   int64_t epoch, int64_t batch_size) {
    require(batch_size > 0 && epoch >= 0, "batch_size must be positive, and epoch at least 0");
    const std::scoped_lock lock(mutex_);
    const TensorSlots::Loan loan(slots_, lent.first, lent.second);
    Random random = random_from_torch();
    return objective_->begin_epoch(
        {epoch, batch_size, model_.embedding_depth(), checked_labels(x, labels), random,
         [&](const Indices& rows, int64_t) { return take_rows(x.detach(), rows); }});
  }

  Tensor forward(const Lent& lent, const Tensor& x, const Tensor& labels, const Indices& trials,
                 bool training) {
    const std::scoped_lock lock(mutex_);
    const TensorSlots::Loan loan(slots_, lent.first, lent.second);
    objective_->module().train(training);
    Random random = [] {
      const internal::OutsideTransforms readable;
      return random_from_torch();
    }();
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
  TensorSlots slots_;
  std::recursive_mutex mutex_;
};

}  // namespace

void bind_losses(pybind11::module_& module) {
  pybind11::class_<BoundLoss>(module, "Loss")
      .def(pybind11::init<const std::string&, const Indices&, int64_t, int64_t,
                          const std::optional<std::string>&>(),
           Short())
      .def("entries", &BoundLoss::entries)
      .def("begin_epoch", &BoundLoss::begin_epoch, Long())
      .def("forward", &BoundLoss::forward, Short());
}

}  // namespace spdnn::python
