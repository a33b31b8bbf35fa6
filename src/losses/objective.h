#pragma once

#include <spdnn/common/table.h>
#include <spdnn/geometry/embedding.h>
#include <spdnn/layers/network.h>

namespace spdnn {

namespace internal {
class StackedTrainings;
}

/// One batch on its way through a network. Losses ask for the values that they need, and each layer
/// runs at most once if they ask in order of depth. It lasts one step, and borrows the model and
/// the random stream for that time.
class Batch {
 public:
  /// `trials` index the training set; they are empty for validation data.
  Batch(BuiltNetwork& model, Tensor inputs, Indices labels, Indices trials, Random& random,
        Indices domains = {});

  /// For mixup: trial i holds the share `shares[i]`, at most a half, of a trial of class
  /// `labels[i]`.
  struct Mixture {
    Tensor labels;
    Tensor shares;
  };
  std::optional<Mixture> mixture;
  /// One per trial, with a mean of 1 over the whole set; undefined for equal weights.
  Tensor weights;
  /// In regression, one number per trial, standardised over the training set.
  Tensor targets;

  /// The output of the first `depth` layers.
  const Tensor& activation(int64_t depth);
  /// The last SPD value, which metric losses shape.
  const Tensor& embedding() { return activation(model_.embedding_depth()); }
  /// The same, as its logarithm if the layer before it ends in an exponential.
  Embedding embedded();
  /// The last layer's output.
  const Tensor& output() { return activation(model_.network->size()); }

  /// Class indices on the batch's device.
  const Tensor& labels() const;
  const Indices& host_labels() const { return labels_; }
  const Indices& trials() const { return trials_; }
  Random& random() const { return *context_.random; }
  Network& network() const { return model_.network; }

 private:
  friend class Trainer;
  friend class internal::StackedTrainings;

  BuiltNetwork& model_;
  std::map<int64_t, Tensor> activations_;
  Tensor logarithms_;  ///< Of the embedding, once they have been asked for.
  Indices labels_;
  mutable Tensor device_labels_;  ///< Uploaded when first asked for, unless a trainer has them.
  Indices trials_;
  BatchContext context_;
};

/// What a loss sees of the training set before an epoch.
struct Epoch {
  int64_t index;  ///< Counted from the first epoch in which the loss is active.
  int64_t batch_size;
  int64_t embedding_depth;
  const Indices& labels;
  Random& random;
  /// The output of the first `depth` layers for some training trials, without a gradient.
  std::function<Tensor(const Indices& trials, int64_t depth)> activation;
};

/// A loss as the trainer sees it. A derived class is also a `torch::nn::Module`, and implements
/// `evaluate`. Its parameters are trained with the network's. Its invariants are:
///  - `evaluate` returns a scalar on the batch's device, and reads no value back from that device.
///  - All that lasts from one epoch to the next is a parameter or a buffer, since a checkpoint
///    holds nothing else. Buffers change only in training mode.
///  - Every random draw comes from the `Random` of the batch or the epoch, so that a resumed run
///    has the same bits.
///
/// A trainer builds its own losses and owns them. A `Batch`, an `Epoch` and a `LossContext` are
/// only lent for the call, so a loss copies what it keeps. One thread uses a loss at a time.
class Objective {
 public:
  virtual ~Objective() = default;

  /// The depth of the value that it reads. Shallower losses are evaluated first.
  virtual int64_t depth(const BuiltNetwork& model) const { return model.embedding_depth(); }
  /// Runs before each epoch. A loss that needs particular batches returns them.
  virtual std::vector<Indices> begin_epoch(const Epoch& /*epoch*/) { return {}; }
  virtual Tensor evaluate(Batch& batch) = 0;

  /// Whether `evaluate` honours the batch's weights. Weighted trials are refused otherwise.
  virtual bool takes_weights() const { return false; }
  /// Whether it learns from the batch's `targets`, and not from its labels.
  virtual bool regresses() const { return false; }
  /// What `evaluate` divides its sum by, so that the parts of a batch can be weighted.
  virtual double total_weight(const Indices& labels) const {
    return static_cast<double>(labels.size());
  }

  /// What a run folder records of the finished training, by file name.
  virtual std::map<std::string, Table> tables(const Epoch& /*end*/) const { return {}; }

  torch::nn::Module& module() { return dynamic_cast<torch::nn::Module&>(*this); }
};

/// What a loss is told when it is built.
struct LossContext {
  const BuiltNetwork& model;
  const std::vector<std::string>& classes;  ///< Empty in regression.
  const Indices& labels;                    ///< Of the training set.
};

/// Builds the loss, or throws `InputError` if the network does not suit it.
using ObjectiveFactory = std::function<std::shared_ptr<Objective>(const LossContext&)>;

/// A loss in a config: weighted, and active over a span of epochs.
struct LossFactory {
  ObjectiveFactory build;
  double weight = 1;
  int64_t first_epoch = 1;
  std::optional<int64_t> last_epoch;
  bool needs_classes = false;  ///< If so, regression refuses it without building it.

  /// `epoch` counts from 1, as in configs and histories.
  bool active(int64_t epoch) const {
    return weight > 0 && epoch >= first_epoch && epoch <= last_epoch.value_or(epoch);
  }
};

/// Adds the options that every loss has to those that `configure` declares.
Registry<LossFactory>::Configure weighted(std::function<ObjectiveFactory(Fields&)> configure);

Registry<LossFactory>& loss_registry();

}  // namespace spdnn
