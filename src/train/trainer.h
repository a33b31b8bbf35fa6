#pragma once

#include <spdnn/model/pipeline.h>
#include <spdnn/train/examples.h>
#include <spdnn/train/history.h>
#include <spdnn/train/training_options.h>
#include <spdnn/train/weight_average.h>

namespace spdnn {

namespace internal {
struct EpochPlan;
struct TrialFacts;
class StackedTrainings;
}  // namespace internal

/// Trains a pipeline's network epoch by epoch, and then fits its classifier. It knows no layer and
/// no loss by name. Its invariants are:
///  - An epoch's randomness depends only on the seed and the epoch's number, so `state` is all that
///    a resumption with the same bits needs on a CPU. Layers and losses must therefore draw from
///    the batch's `Random`, and not from LibTorch's generator.
///  - Constrained parameters are on their manifolds after every step.
///  - Validation examples choose the epoch, but never enter a gradient.
///
/// It owns its options, examples, losses and optimizer. It shares the pipeline's network and
/// classifier, which it changes in place, so either object may be moved or end first. One thread
/// uses a trainer and its pipeline at a time; trainers of different pipelines may run side by side.
///
///     Trainer trainer(model, options, training, validation, Random(0));
///     while (!trainer.finished()) trainer.run_epoch();
///     trainer.finish();
class Trainer {
 public:
  /// Losses, an optimizer or a schedule that `options` lacks are a config's defaults. Throws
  /// `InputError` if a loss does not suit the network.
  Trainer(Pipeline& model, const TrainingOptions& options, Examples training, Examples validation,
          const Random& random);

  bool finished() const;
  /// Throws `Error`, with the epoch and the cause, if the loss or a weight stops being finite.
  void run_epoch();
  /// Restores the best weights or takes their average, and fits the pipeline's classifier.
  void finish();

  const History& history() const { return history_; }
  /// What the losses record of the training so far, by file name.
  std::map<std::string, Table> tables();
  TensorMap state() const;
  void load_state(const TensorMap& state);
  /// Whether this training passes through the `state` of one that planned another number of epochs.
  /// It does not if the learning rates so far depend on that number.
  bool continues(const TensorMap& state) const;

 private:
  friend class internal::StackedTrainings;

  struct Loss {
    const Component<LossFactory>* spec;
    std::shared_ptr<Objective> objective;
  };

  void prepare_regression();
  /// Notes the parameters of a layer or a loss as not yet reached by a gradient.
  void watch(const torch::nn::Module& module, const std::string& place);
  double rate_of(int64_t epoch) const;
  internal::TrialFacts facts_of(const Examples& examples, const Indices& trials) const;
  /// The `facts` are on the batch's device.
  static void describe(Batch& batch, const internal::TrialFacts& facts);
  Epoch view_of_epoch(int64_t index, Random& random);
  std::vector<Indices> plan_batches(int64_t epoch, Random& random);
  /// The active losses' values, in `losses_` order, and then their weighted sum.
  /// If it takes the fused step, the gradients are there already, and the total requires none.
  std::vector<Tensor> evaluate(Batch& batch, int64_t epoch, bool may_fuse = false);
  /// Whether a step can do without its inputs. It looks for a `front_end_` when first asked.
  bool has_stored_front_end();
  /// `inputs` may be undefined if it `has_stored_front_end`.
  Batch training_batch(const Indices& trials, const Tensor& inputs,
                       const internal::TrialFacts& facts, Random& random);
  /// Each leaves the batch's gradients in the parameters, and returns what `evaluate` does.
  std::vector<Tensor> differentiate(const Indices& trials, const Tensor& inputs,
                                    const internal::TrialFacts& facts, internal::EpochPlan& plan);
  std::vector<Tensor> differentiate_across_ranks(const Indices& trials, const Tensor& inputs,
                                                 const internal::TrialFacts& facts, int64_t epoch);
  /// Takes the steps that remain of the plan. Returns whether the weights are still finite.
  bool step_alone(internal::EpochPlan& plan);
  /// Returns the epoch's mean of each value of `evaluate`.
  std::vector<double> optimize(int64_t epoch);
  std::pair<double, double> validate(int64_t epoch);
  void fit_classifier();
  void set_training(bool training);
  [[noreturn]] void fail(int64_t epoch, const Tensor& inputs, const std::vector<Tensor>& values);

  Pipeline model_;
  TrainingOptions options_;
  Examples training_;
  Examples validation_;
  Random random_;
  std::vector<Loss> losses_;  ///< Shallowest first.
  std::unique_ptr<RiemannianOptimizer> optimizer_;
  double base_rate_;
  Tensor target_scale_;  ///< The mean and deviation of the training targets.
  History history_;
  double best_figure_ = HUGE_VAL;
  TensorMap best_weights_;
  WeightAverage average_;
  std::vector<std::pair<std::string, Tensor>> unreached_;
  std::optional<std::shared_ptr<const internal::StoredFrontEnd>> front_end_;
  /// `StackedTrainings` keeps these: which others it suits, and the examples of all.
  std::optional<std::string> kind_;
  Tensor pool_;
  int64_t start_in_pool_ = 0;
};

}  // namespace spdnn
