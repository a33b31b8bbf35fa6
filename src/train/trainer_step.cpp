// A batch's losses and gradients; trainer.h declares it.
#include <spdnn/layers/internal/stored_front_end.h>
#include <spdnn/train/internal/data_parallel.h>
#include <spdnn/train/internal/epoch_plan.h>
#include <spdnn/train/internal/fused_step.h>
#include <spdnn/train/trainer.h>

namespace spdnn {

internal::TrialFacts Trainer::facts_of(const Examples& examples, const Indices& trials) const {
  internal::TrialFacts facts{index_tensor(take(examples.labels, trials))};
  // The weights of all examples get a mean of 1.
  if (examples.weights.defined())
    facts.weights = take_rows(examples.weights, trials) / examples.weights.mean();
  if (examples.targets.defined())
    facts.targets = (take_rows(examples.targets, trials) - target_scale_[0]) / target_scale_[1];
  return facts;
}

void Trainer::describe(Batch& batch, const internal::TrialFacts& facts) {
  batch.device_labels_ = facts.labels;
  batch.weights = facts.weights;
  batch.targets = facts.targets;
}

std::vector<Tensor> Trainer::evaluate(Batch& batch, int64_t epoch, bool may_fuse) {
  const auto is_active = [&](const Loss& loss) { return loss.spec->make.active(epoch); };
  std::vector<Tensor> values;
  Tensor total;
  for (auto loss = losses_.begin(); loss != losses_.end(); ++loss) {
    Tensor& value = values.emplace_back();
    if (!is_active(*loss)) continue;
    const double weight = loss->spec->make.weight;
    const int64_t depth = batch.activations_.rbegin()->first;
    const std::optional<double> fused =
        may_fuse && model_.device().is_cpu() && std::none_of(loss + 1, losses_.end(), is_active)
            ? internal::fused_step(batch, *loss->objective, weight, total, depth)
            : std::nullopt;
    value =
        fused ? at::scalar_tensor(*fused, model_.spec().dtype) : loss->objective->evaluate(batch);
    if (!value.defined()) continue;
    if (fused && total.defined()) total = total.detach();
    const Tensor term = weight == 1 ? value : value * weight;
    total = total.defined() ? total + term : term;
  }
  values.push_back(total);
  return values;
}

bool Trainer::has_stored_front_end() {
  if (history_.steps == 0 || options_.mixup.alpha > 0) return false;
  if (!front_end_) {
    const BuiltNetwork& built = model_.network();
    front_end_ = internal::StoredFrontEnd::of(*built.network, training_.x, options_.batch_size,
                                              options_.spare_bytes);
    if (*front_end_ && losses_.front().objective->depth(built) < (*front_end_)->end)
      front_end_ = nullptr;
  }
  return *front_end_ != nullptr;
}

Batch Trainer::training_batch(const Indices& trials, const Tensor& inputs,
                              const internal::TrialFacts& facts, Random& random) {
  const Indices labels = take(training_.labels, trials);
  const Indices domains = training_.domains_of(trials);
  if (options_.mixup.alpha == 0) {
    Batch batch(model_.network(), inputs, labels, trials, random, domains);
    describe(batch, facts);
    if (!has_stored_front_end()) return batch;
    if (!inputs.defined())
      batch.context_.lagged =
          std::make_shared<internal::LaggedBatch>(internal::LaggedBatch{training_.x});
    if (Tensor matrices = (*front_end_)->run(trials); matrices.defined())
      batch.activations_[(*front_end_)->end] = std::move(matrices);
    return batch;
  }
  const auto [mixed, partners, shares] =
      options_.mixup(inputs, model_.network().signatures.front().space, domains, random);
  Batch batch(model_.network(), mixed, labels, trials, random, domains);
  describe(batch, facts);
  batch.mixture = {index_tensor(take(labels, partners), inputs.device()), shares};
  return batch;
}

std::vector<Tensor> Trainer::differentiate(const Indices& trials, const Tensor& inputs,
                                           const internal::TrialFacts& facts,
                                           internal::EpochPlan& plan) {
  Batch batch = training_batch(trials, inputs, facts, plan.random);
  // The first step takes the general path, whose layers check their input and warn about it.
  std::vector<Tensor> values = evaluate(batch, plan.epoch, /*may_fuse=*/history_.steps > 0);
  if (values.back().requires_grad()) values.back().backward();
  return values;
}

std::vector<Tensor> Trainer::differentiate_across_ranks(const Indices& trials, const Tensor& inputs,
                                                        const internal::TrialFacts& facts,
                                                        int64_t epoch) {
  const Indices part = part_of_rank(std::ssize(trials));
  const Indices labels = take(training_.labels, trials);
  Random random = random_.fork("step", history_.steps).fork("rank", cluster().rank);
  std::vector<double> figures(losses_.size() + 1);
  if (!part.empty()) {
    Batch batch = training_batch(take(trials, part), take_rows(inputs, part),
                                 facts.narrow(part.front(), std::ssize(part)), random);
    const std::vector<Tensor> values = evaluate(batch, epoch);
    Tensor total = inputs.new_zeros({});
    for (size_t i = 0; i < losses_.size(); ++i) {
      if (!values[i].defined()) continue;
      const Objective& objective = *losses_[i].objective;
      const Tensor term = values[i] * (objective.total_weight(batch.host_labels()) /
                                       objective.total_weight(labels));
      figures[i] = term.item<double>();
      total = total + losses_[i].spec->make.weight * term;
    }
    figures.back() = total.item<double>();
    if (total.requires_grad()) total.backward();
  }
  std::vector<Tensor> buffers = model_.network().network->buffers();
  for (const Loss& loss : losses_)
    std::ranges::move(loss.objective->module().buffers(), std::back_inserter(buffers));
  figures =
      reduce_step(optimizer_->param_groups().front().params(), buffers,
                  static_cast<double>(part.size()) / static_cast<double>(trials.size()), figures);
  std::vector<Tensor> values(figures.size());
  for (size_t i = 0; i < figures.size(); ++i) {
    if (i == losses_.size() || losses_[i].spec->make.active(epoch))
      values[i] = at::scalar_tensor(figures[i], at::kDouble);
  }
  return values;
}

}  // namespace spdnn
