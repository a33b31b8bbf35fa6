// The epochs of a trainer. Its set-up, its step and its diagnosis have files of their own.
#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/linalg/internal/full_float32.h>
#include <spdnn/losses/batches.h>
#include <spdnn/train/internal/company.h>
#include <spdnn/train/internal/epoch_plan.h>
#include <spdnn/train/internal/finite.h>
#include <spdnn/train/internal/gradients.h>
#include <spdnn/train/internal/head.h>
#include <spdnn/train/trainer.h>

namespace spdnn {

bool Trainer::finished() const {
  const int64_t done = history_.epochs();
  return done >= options_.epochs ||
         (history_.best_epoch > 0 && done - history_.best_epoch >= options_.patience);
}

void Trainer::set_training(bool training) {
  model_.network().network->train(training);
  for (const int64_t index : options_.freeze) model_.network().network->layer(index)->eval();
  for (const Loss& loss : losses_) loss.objective->module().train(training);
}

Epoch Trainer::view_of_epoch(int64_t index, Random& random) {
  const auto activation = [this](const Indices& trials, int64_t depth) {
    return training_.map(trials, [&](const Tensor& x) {
      return model_.activation(x, depth, training_.domains_of(trials));
    });
  };
  return {index,  options_.batch_size, model_.network().embedding_depth(), training_.labels,
          random, activation};
}

std::map<std::string, Table> Trainer::tables() {
  Random random = random_.fork("tables");
  std::map<std::string, Table> all;
  for (const Loss& loss : losses_)
    all.merge(loss.objective->tables(view_of_epoch(history_.epochs(), random)));
  return all;
}

std::vector<Indices> Trainer::plan_batches(int64_t epoch, Random& random) {
  std::vector<Indices> batches;
  for (const Loss& loss : losses_) {
    if (!loss.spec->make.active(epoch)) continue;
    std::vector<Indices> wanted = at_place(loss.spec->place, [&] {
      return loss.objective->begin_epoch(
          view_of_epoch(epoch - loss.spec->make.first_epoch, random));
    });
    require(wanted.empty() || batches.empty(), loss.spec->place,
            ": another loss already chooses the batches");
    if (!wanted.empty()) batches = std::move(wanted);
  }
  set_training(true);  // Frozen layers, which a loss's look at the data may have woken.
  if (!batches.empty()) return batches;
  return options_.balanced_batches ? balanced_batches(training_.labels, options_.batch_size, random)
                                   : cut_batches(training_.shuffled(random), options_.batch_size);
}

bool Trainer::step_alone(internal::EpochPlan& plan) {
  if (plan.batches.empty()) return true;
  // A GPU gets the epoch's labels at once, and its losses are read at once, so that no step waits.
  internal::TrialFacts facts = facts_of(training_, internal::joined_trials(plan.batches));
  std::vector<Tensor> recorded;
  std::vector<std::pair<size_t, size_t>> losses_and_sizes;
  int64_t done = 0;
  const auto step = [&](const Indices& trials, const Tensor& inputs) {
    check_interrupt();
    if (done == 0) facts = facts.beside(inputs.defined() ? inputs : training_.x);
    const internal::TrialFacts own = facts.narrow(done, std::ssize(trials));
    done += std::ssize(trials);
    optimizer_->zero_grad();
    const std::vector<Tensor> values =
        options_.shares_batches() ? differentiate_across_ranks(trials, inputs, own, plan.epoch)
                                  : differentiate(trials, inputs, own, plan);
    if (values.back().is_cpu() && !std::isfinite(values.back().item<double>()))
      fail(plan.epoch, inputs.defined() ? inputs : training_.rows(trials), values);
    std::erase_if(unreached_,
                  [](const auto& named) { return internal::has_gradient(named.second); });
    if (options_.clip_norm > 0)
      internal::clip_gradients(optimizer_->param_groups().front().params(), options_.clip_norm);
    optimizer_->step();
    ++history_.steps;
    for (size_t i = 0; i < values.size(); ++i) {
      if (!values[i].defined()) continue;
      recorded.push_back(values[i].detach());
      losses_and_sizes.emplace_back(i, trials.size());
    }
  };
  if (has_stored_front_end() && !options_.shares_batches()) {
    for (const Indices& trials : plan.batches) step(trials, Tensor());
  } else {
    training_.for_each_batch(plan.batches, step);
  }
  const std::vector<Tensor> weights = model_.network().network->parameters();
  recorded.push_back(
      weights.empty() ? at::zeros_like(recorded.back())
                      : internal::poison_of(weights, /*stacked=*/false).to(recorded[0].device()));
  const std::vector<double> figures = to_doubles(at::stack(recorded));
  for (size_t i = 0; i < losses_and_sizes.size(); ++i)
    plan.add(losses_and_sizes[i].first, figures[i], losses_and_sizes[i].second);
  return std::isfinite(figures.back());
}

std::vector<double> Trainer::optimize(int64_t epoch) {
  const Stopwatch clock;
  const bool is_first = history_.steps == 0;
  internal::EpochPlan plan{*this, epoch, random_.fork("epoch", epoch)};
  plan.batches = plan_batches(epoch, plan.random);
  plan.sums.resize(losses_.size() + 1);
  const auto trials = static_cast<double>(internal::joined_trials(plan.batches).size());
  internal::step_in_company(plan);
  const bool weights_are_finite = step_alone(plan);
  history_.seconds += clock.seconds() - plan.idle_seconds;

  std::vector<double> means;
  means.reserve(plan.sums.size());
  for (const std::optional<double>& sum : plan.sums) means.push_back(sum.value_or(NAN) / trials);
  if (!std::isfinite(means.back()) || !weights_are_finite)
    fail(epoch, training_.rows(index_range(std::min(training_.size(), options_.batch_size))), {});
  if (means.back() == 0 && is_first) {
    warn(
        "the loss is 0 throughout the first epoch, so the network learns nothing; a loss on pairs "
        "needs batches with several trials of each class");
    unreached_.clear();
  }
  return means;
}

std::pair<double, double> Trainer::validate(int64_t epoch) {
  if (validation_.size() == 0) return {NAN, NAN};
  const at::NoGradGuard no_grad;
  Random random =
      random_.fork("validation");  // The same batches every epoch, to compare like with like.
  double loss = 0;
  validation_.for_each_batch(
      cut_batches(validation_.shuffled(random), options_.batch_size),
      [&](const Indices& trials, const Tensor& inputs) {
        Batch batch(model_.network(), inputs, take(validation_.labels, trials), {}, random,
                    validation_.domains_of(trials));
        describe(batch, facts_of(validation_, trials).beside(inputs));
        loss += evaluate(batch, epoch).back().item<double>() * static_cast<double>(trials.size());
      });
  fit_classifier();
  const Tensor scores = validation_.map(index_range(validation_.size()), [&](const Tensor& x) {
    return model_.classify(x, validation_.domains);
  });
  const Tensor figures = model_.regresses()
                             ? (scores.squeeze(1).cpu() - validation_.targets).abs()
                             : scores.argmax(1).cpu() == index_tensor(validation_.labels);
  return {loss / static_cast<double>(validation_.size()),
          figures.to(at::kDouble).mean().item<double>()};
}

double Trainer::rate_of(int64_t epoch) const {
  return base_rate_ * options_.schedule.make(epoch - 1, options_.epochs);
}

void Trainer::run_epoch() {
  const int64_t epoch = history_.epochs() + 1;
  const internal::FullFloat32 no_tf32(model_.device());
  const double rate = rate_of(epoch);
  for (auto& group : optimizer_->param_groups()) group.options().set_lr(rate);

  set_training(true);
  const std::vector<double> losses = optimize(epoch);
  set_training(false);
  if (options_.average_from > 0 && epoch >= options_.average_from)
    average_.add(*model_.network().network);
  const auto [validation_loss, validation_score] = validate(epoch);

  std::vector<double>& values = history_.values;
  values.insert(values.end(), {static_cast<double>(epoch), rate});
  values.insert(values.end(), losses.begin(), losses.end());
  values.insert(values.end(), {validation_loss, validation_score});

  const double figure = options_.monitor == Monitor::kLoss ? validation_loss
                        : model_.regresses()               ? validation_score
                                                           : -validation_score;
  if (options_.patience > 0 && options_.monitor == Monitor::kLoss &&
      epoch == options_.final_phase() && validation_loss == 0 && losses.back() > 0) {
    warn(
        "the validation loss is 0 from the start, so early stopping keeps that epoch; a metric "
        "loss needs several validation trials of each class, so raise "
        "evaluation.validation.fraction");
  }
  if (options_.patience > 0 && epoch >= options_.final_phase() && figure < best_figure_) {
    best_figure_ = figure;
    best_weights_ = module_state(*model_.network().network);
    history_.best_epoch = epoch;
  }
}

void Trainer::fit_classifier() {
  if (!model_.spec().classifier.make) return;
  internal::fit_head(model_, training_.resident(random_.fork("sample")),
                     random_.fork("classifier"));
}

void Trainer::finish() {
  Names unreached;
  for (const auto& [name, parameter] : std::exchange(unreached_, {})) unreached.push_back(name);
  if (!unreached.empty() && history_.steps > 0)
    warn(text("no gradient ever reached ", join(unreached), ", so that is not learned"));
  set_training(false);
  if (history_.best_epoch > 0) load_module_state(*model_.network().network, best_weights_);
  average_.apply(*model_.network().network);
  fit_classifier();
}

TensorMap Trainer::state() const {
  TensorMap state{{"best_figure", at::scalar_tensor(best_figure_, at::kDouble)}};
  merge(state, "network", module_state(*model_.network().network));
  merge(state, "average", average_.sums);
  merge(state, "best_network", best_weights_);
  merge(state, "optimizer", optimizer_->state_tensors());
  merge(state, "history", history_.tensors());
  for (size_t i = 0; i < losses_.size(); ++i) {
    merge(state, text("losses/", i), module_state(losses_[i].objective->module()));
  }
  return state;
}

bool Trainer::continues(const TensorMap& state) const {
  History stored{history_.columns};
  stored.load_tensors(subtree(state, "history"));
  for (int64_t epoch = 1; epoch <= stored.epochs(); ++epoch) {
    const double rate = stored.values[(epoch - 1) * std::ssize(stored.columns) + 1];
    if (epoch > options_.epochs || std::abs(rate - rate_of(epoch)) > 1e-12 * rate) return false;
  }
  return true;
}

void Trainer::load_state(const TensorMap& state) {
  best_figure_ = entry(state, "best_figure").item<double>();
  load_module_state(*model_.network().network, subtree(state, "network"));
  average_.sums = subtree(state, "average");
  best_weights_ = subtree(state, "best_network");
  optimizer_->load_state_tensors(subtree(state, "optimizer"));
  history_.load_tensors(subtree(state, "history"));
  unreached_.clear();  // The earlier epochs may have reached them.
  if (history_.best_epoch > 0 && history_.best_epoch < options_.final_phase()) {
    // More epochs have added a phase, and early stopping compares only the last one's.
    history_.best_epoch = 0;
    best_figure_ = HUGE_VAL;
  }
  for (size_t i = 0; i < losses_.size(); ++i) {
    load_module_state(losses_[i].objective->module(), subtree(state, text("losses/", i)));
  }
}

}  // namespace spdnn
