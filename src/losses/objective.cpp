#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/clamping.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/stored_front_end.h>
#include <spdnn/linalg/internal/fewer_waits.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/losses/objective.h>

namespace spdnn {

Batch::Batch(BuiltNetwork& model, Tensor inputs, Indices labels, Indices trials, Random& random,
             Indices domains)
    : model_(model),
      labels_(std::move(labels)),
      trials_(std::move(trials)),
      context_{std::move(domains), &random} {
  activations_[0] = std::move(inputs);
}

const Tensor& Batch::labels() const {
  if (!device_labels_.defined())
    device_labels_ =
        index_tensor(labels_, context_.lagged ? at::kCPU : activations_.at(0).device());
  return device_labels_;
}

const Tensor& Batch::activation(int64_t depth) {
  auto& [known_depth, known] = *std::prev(activations_.upper_bound(depth));
  if (!known.defined() && context_.lagged)
    known = take_rows(context_.lagged->training_set, trials_);
  if (known_depth == depth) return known;
  const int64_t middle = model_.embedding_depth();
  if (known_depth < middle && middle <= depth &&
      internal::yields_logarithms(*model_.network, middle)) {
    return activations_[depth] =
               internal::run_from(*model_.network, embedded(), middle, depth, context_);
  }
  const NetworkImpl& network = *model_.network;
  const auto* reeig = internal::exactly<ReEigImpl>(network.layer(depth - 1).get());
  if (reeig != nullptr && depth < network.size() && internal::spares_launches(known) &&
      internal::exactly<LogEigImpl>(network.layer(depth).get()) != nullptr) {
    // A loss reads between the two, which on a GPU must not cost a second decomposition.
    const Tensor& x = activation(depth - 1);
    internal::warn_if_all_clamped(x, reeig->options.threshold());
    const auto [raised, logarithm] =
        internal::rectified_and_logarithm(x, reeig->options.threshold());
    activations_[depth + 1] = logarithm;
    return activations_[depth] = raised;
  }
  return activations_[depth] = model_.network->run(known, known_depth, depth, context_);
}

Embedding Batch::embedded() {
  const int64_t depth = model_.embedding_depth();
  if (!internal::yields_logarithms(*model_.network, depth)) return Embedding(embedding());
  if (!logarithms_.defined()) {
    logarithms_ =
        internal::run_to(*model_.network, activation(depth - 1), depth - 1, depth, context_)
            .values();
  }
  return Embedding(logarithms_, true);
}

Registry<LossFactory>::Configure weighted(std::function<ObjectiveFactory(Fields&)> configure) {
  return [own = std::move(configure)](Fields& fields) {
    LossFactory loss{own(fields)};
    fields.option("weight", loss.weight,
                  "Factor by which this loss is multiplied in the total loss", kNonNegative);
    fields.option("first_epoch", loss.first_epoch,
                  "First training epoch in which this loss counts, from 1", kPositive);
    fields.option("last_epoch", loss.last_epoch,
                  "Last training epoch in which this loss counts; auto keeps it to the end",
                  kPositive);
    fields.check(loss.last_epoch.value_or(loss.first_epoch) >= loss.first_epoch, "last_epoch",
                 "must not be before first_epoch");
    return loss;
  };
}

}  // namespace spdnn
