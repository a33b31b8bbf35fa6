#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/layers/internal/stacked_context.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/optim/internal/members.h>
#include <spdnn/train/internal/finite.h>
#include <spdnn/train/internal/gradients.h>
#include <spdnn/train/internal/stacked_trainings.h>

#include <c10/util/ScopeExit.h>

namespace spdnn::internal {
namespace {

/// Counters that are all equal stay one number, which spares their upload.
Tensor stacked_memory(const std::vector<Tensor>& own) {
  const auto is_first = [&](const Tensor& x) { return x.equal(own.front()); };
  const bool is_shared = !own.front().is_floating_point() && std::ranges::all_of(own, is_first);
  return is_shared ? own.front().clone() : at::stack(own);
}

/// LibTorch warns at each operator that `vmap` runs one by one, which is right but no faster.
struct NoWarnings : c10::WarningHandler {
  void process(const c10::Warning& /*warning*/) override {}
};

/// `function` of each of the items.
template <class Items, class Function>
std::vector<Tensor> each(const Items& items, const Function& function) {
  std::vector<Tensor> results;
  results.reserve(items.size());
  for (const auto& item : items) results.push_back(function(item));
  return results;
}

}  // namespace

void StackedTrainings::advance(const std::vector<EpochPlan*>& plans) {
  for (std::vector<EpochPlan*> open = plans;;) {
    std::erase_if(open, [](const EpochPlan* plan) { return plan->batches.empty(); });
    std::map<std::string, std::vector<EpochPlan*>> groups;
    for (EpochPlan* plan : open) groups[next_step_of(*plan)].push_back(plan);
    std::erase_if(groups, [](const auto& group) { return group.second.size() < 2; });
    if (groups.empty()) return;
    for (const auto& [step, group] : groups) {
      const Stopwatch clock;
      std::vector<EpochPlan*> alone = group;
      try {
        StackedTrainings stack(group);
        stack.take_steps();
        alone = stack.hand_back();
      } catch (const Interrupted&) {
        return;  // Each trainer will notice it too.
      } catch (const std::exception& error) {
        note(is_out_of_memory(error)
                 ? text(group.size(),
                        " trainings do not fit the GPU as one, so they go one by one; ",
                        "lower training.together")
                 : "the trainings go one by one, because they failed as one: " +
                       failure_line(error));
        for (EpochPlan* plan : group) {
          plan->trainer.kind_.emplace();
          plan->trainer.pool_.reset();
        }
      }
      const double share = clock.seconds() / static_cast<double>(group.size());
      for (EpochPlan* plan : group) plan->idle_seconds -= share;
      for (EpochPlan* plan : alone) std::erase(open, plan);
    }
  }
}

std::vector<Tensor> StackedTrainings::tensors_of(Trainer& trainer) {
  std::vector<Tensor> tensors;
  const auto add = [&](const torch::nn::Module& module) {
    for (const Parameter& parameter : constrained_parameters(module))
      tensors.push_back(parameter.tensor);
    std::ranges::copy(module.buffers(), std::back_inserter(tensors));
  };
  add(*trainer.model_.network().network);
  for (const Trainer::Loss& loss : trainer.losses_) add(loss.objective->module());
  return tensors;
}

TensorMap* StackedTrainings::memory_of(Trainer& trainer, const Tensor& parameter) {
  const auto slot = trainer.optimizer_->slots_.find(parameter.unsafeGetTensorImpl());
  return slot != trainer.optimizer_->slots_.end() ? &slot->second.memory : nullptr;
}

StackedTrainings::StackedTrainings(const std::vector<EpochPlan*>& plans) : plans_(plans) {
  const auto agrees = [&](const EpochPlan* plan) {
    return steps_ < plan->batches.size() &&
           plan->batches[steps_].size() == plans.front()->batches[steps_].size();
  };
  while (std::ranges::all_of(plans, agrees)) ++steps_;

  for (EpochPlan* plan : plans) {
    randoms_.push_back(plan->random);
    plan->trainer.optimizer_->zero_grad();
    const std::vector<Tensor> own = tensors_of(plan->trainer);
    slots_.resize(own.size());
    for (size_t i = 0; i < own.size(); ++i) slots_[i].own.push_back(own[i]);
  }
  const at::NoGradGuard no_grad;
  for (Slot& slot : slots_) {
    slot.stacked = at::stack(slot.own).requires_grad_(slot.own.front().requires_grad());
    std::map<std::string, std::vector<Tensor>> memories;
    for (size_t k = 0; k < plans.size(); ++k) {
      if (const TensorMap* memory = memory_of(plans[k]->trainer, slot.own[k])) {
        for (const auto& [name, value] : *memory) memories[name].push_back(value);
      }
    }
    for (const auto& [name, own] : memories) slot.memory[name] = stacked_memory(own);
  }
}

const Tensor& StackedTrainings::pooled_examples() const {
  const auto is_in_pool = [&](const EpochPlan* plan) {
    return plan->trainer.pool_.defined() && plan->trainer.pool_.is_same(first().pool_);
  };
  if (std::ranges::all_of(plans_, is_in_pool)) return first().pool_;
  for (EpochPlan* plan : plans_) plan->trainer.pool_.reset();
  const Tensor pool =
      at::cat(each(plans_, [](const EpochPlan* plan) { return plan->trainer.training_.x; }));
  int64_t start = 0;
  for (EpochPlan* plan : plans_) {
    plan->trainer.pool_ = pool;
    plan->trainer.start_in_pool_ = std::exchange(start, start + plan->trainer.training_.x.size(0));
  }
  return first().pool_;
}

void StackedTrainings::take_steps() {
  const Tensor& pool = pooled_examples();
  // Each of these is trials × trainings, and is uploaded once.
  std::vector<Tensor> rows;
  std::vector<TrialFacts> own_facts;
  for (EpochPlan* plan : plans_) {
    const Indices order = joined_trials(std::span(plan->batches).first(steps_));
    rows.push_back(index_tensor(order) + plan->trainer.start_in_pool_);
    own_facts.push_back(plan->trainer.facts_of(plan->trainer.training_, order));
  }
  const auto side_by_side = [&](Tensor TrialFacts::* fact) {
    if (!(own_facts.front().*fact).defined()) return Tensor();
    return at::stack(each(own_facts, [&](const TrialFacts& own) { return own.*fact; }), 1);
  };
  const TrialFacts facts =
      TrialFacts{side_by_side(&TrialFacts::labels), side_by_side(&TrialFacts::weights),
                 side_by_side(&TrialFacts::targets)}
          .beside(pool);
  const Tensor order = at::stack(rows, 1).to(pool.device(), at::kLong, /*non_blocking=*/true);

  int64_t done = 0;
  for (size_t step = 0; step < steps_; ++step) {
    check_interrupt();
    const int64_t size = std::ssize(plans_.front()->batches[step]);
    const Tensor inputs = pool.index_select(0, order.narrow(0, done, size).t().flatten())
                              .unflatten(0, {std::ssize(plans_), size});
    for (Slot& slot : slots_) slot.stacked.mutable_grad() = Tensor();
    const std::vector<Tensor> values = evaluate(step, inputs, facts.narrow(done, size));
    // The trainings share no weight, so the sum has the gradient of each.
    if (values.back().requires_grad()) values.back().backward(at::ones_like(values.back()));
    update();
    for (size_t loss = 0; loss < values.size(); ++loss) {
      if (!values[loss].defined()) continue;
      values_.push_back(values[loss].detach());
      steps_and_losses_.emplace_back(step, loss);
    }
    done += size;
  }
}

std::vector<Tensor> StackedTrainings::evaluate(size_t step, const Tensor& inputs,
                                               const TrialFacts& facts) {
  std::vector<BatchContext> contexts;
  contexts.reserve(plans_.size());
  for (size_t k = 0; k < plans_.size(); ++k) {
    contexts.push_back(
        {plans_[k]->trainer.training_.domains_of(plans_[k]->batches[step]), &randoms_[k]});
  }
  std::vector<Tensor*> members = tensor_members_of(*first().model_.network().network);
  for (const Trainer::Loss& loss : first().losses_)
    std::ranges::copy(tensor_members_of(loss.objective->module()), std::back_inserter(members));

  NoWarnings no_warnings;
  const c10::WarningUtils::WarningHandlerGuard quiet(&no_warnings);
  namespace functorch = at::functorch;
  const int64_t level = functorch::initAndPushDynamicLayer(functorch::TransformType::Vmap,
                                                           c10::SymInt(std::ssize(plans_)),
                                                           functorch::RandomnessType::Error);
  const std::vector<Tensor> held = each(members, [](const Tensor* member) { return *member; });
  const auto restore = c10::make_scope_exit([&] {
    for (size_t i = 0; i < members.size(); ++i) *members[i] = held[i];
    functorch::popDynamicLayerAndDeleteMetadata();
  });
  for (Tensor* member : members) {
    const auto slot = std::ranges::find_if(
        slots_, [&](const Slot& any) { return any.own.front().is_same(*member); });
    if (slot != slots_.end()) *member = mapped_over(slot->stacked);
  }
  Batch batch(first().model_.network(), mapped_over(inputs), {}, {}, randoms_.front(),
              contexts.front().domains);
  batch.context_.stacked = &contexts;
  Trainer::describe(batch, facts.mapped([](const Tensor& x) { return mapped_over(x.t()); }));
  return each(first().evaluate(batch, plans_.front()->epoch), [&](const Tensor& value) {
    return value.defined() ? std::get<0>(functorch::unwrapTensorAtLevel(value, level)) : value;
  });
}

void StackedTrainings::update() {
  RiemannianOptimizer& optimizer = *first().optimizer_;
  if (const double limit = first().options_.clip_norm; limit > 0)
    clip_stacked_gradients(each(slots_, [](const Slot& slot) { return slot.stacked; }), limit);
  const at::NoGradGuard no_grad;
  for (Slot& slot : slots_) {
    const Tensor& own = slot.own.front();
    if (own.grad().defined()) throw Error("a layer reads a weight that is not in its members");
    if (!slot.stacked.grad().defined()) continue;
    optimizer.update({slot.stacked, optimizer.slots_.at(own.unsafeGetTensorImpl()).constraint},
                     slot.memory, optimizer.param_groups().front().options());
  }
}

std::vector<EpochPlan*> StackedTrainings::hand_back() {
  std::vector<Tensor> real = each(slots_, [](const Slot& slot) { return slot.stacked.detach(); });
  std::erase_if(real, [](const Tensor& x) { return !x.is_floating_point(); });
  if (!real.empty()) values_.push_back(poison_of(real, /*stacked=*/true));
  const Tensor figures = at::stack(values_, 1).cpu();

  std::vector<EpochPlan*> failed;
  for (int64_t k = 0; k < std::ssize(plans_); ++k) {
    EpochPlan& plan = *plans_[k];
    if (!all_finite(figures[k])) {
      failed.push_back(&plan);
      continue;
    }
    for (const Slot& slot : slots_) {
      const Tensor& own = slot.own[k];
      own.set_data(slot.stacked.detach()[k]);
      for (const auto& [name, value] : slot.memory)
        (*memory_of(plan.trainer, own))[name] = value.dim() == 0 ? value.clone() : value[k];
      if (slot.stacked.grad().defined()) {
        std::erase_if(plan.trainer.unreached_,
                      [&](const auto& named) { return named.second.is_same(own); });
      }
    }
    const std::vector<double> values = to_doubles(figures[k]);
    for (size_t i = 0; i < steps_and_losses_.size(); ++i) {
      const auto [step, loss] = steps_and_losses_[i];
      plan.add(loss, values[i], plan.batches[step].size());
    }
    plan.random = randoms_[k];
    plan.batches.erase(plan.batches.begin(), plan.batches.begin() + static_cast<int64_t>(steps_));
    plan.trainer.history_.steps += static_cast<int64_t>(steps_);
  }
  return failed;
}

}  // namespace spdnn::internal
