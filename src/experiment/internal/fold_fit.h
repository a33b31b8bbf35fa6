#pragma once

#include <spdnn/common/progress.h>
#include <spdnn/experiment/fold_result.h>
#include <spdnn/experiment/trial_store.h>

namespace spdnn {

/// Fits and tests pipelines on one fold of an experiment.
class FoldFit {
 public:
  /// Unless `checkpoint` is empty, training saves there and resumes from it.
  FoldFit(const Config& config, const TrialStore& store, Fold fold, Path checkpoint = {},
          Progress* progress = nullptr)
      : config_(config),
        store_(store),
        fold_(std::move(fold)),
        checkpoint_(std::move(checkpoint)),
        progress_(progress),
        random_(Random(config.seed).fork(fold_.name)) {}

  /// An unfitted pipeline for the fold's classes, with the weights of `training.start_from` if any.
  Pipeline build(const PipelineSpec& spec) const;
  std::pair<Pipeline, FoldResult> run() const;
  /// The same, but with nothing else kept or measured.
  Predictions test_predictions() const;
  /// Of the fold's data.
  std::string fingerprint() const;

 private:
  DataDescription description(const PipelineSpec& spec) const;
  FoldResult fit_and_test(Pipeline& model) const;
  /// Of the training trials after the model's steps.
  static Examples examples_of(const Pipeline& model, const Trials& fitted);
  /// Fits the steps on the training trials, and returns those after them.
  Examples fit_steps(Pipeline& model) const;
  /// Fits what follows the steps. Each `phase` has its own checkpoint.
  History fit_model(Pipeline& model, const Examples& training, const Examples& validation,
                    const std::string& phase, FoldResult& result) const;
  History fit_members(Pipeline& model, const Examples& training, const Examples& validation,
                      FoldResult& result) const;
  void pretrain(Pipeline& model, const std::string& fingerprint) const;
  /// Runs a trainer to its end or to `last_epoch`. Each `phase` has its own checkpoint.
  void train(Trainer& trainer, const std::string& phase, const std::string& fingerprint,
             int64_t last_epoch) const;
  /// Those of the trials that belong to one of the model's classes, as the model's input.
  Examples examples(const Pipeline& model, const Indices& rows) const;
  Predictions test(Pipeline& model, const Indices& rows,
                   const RetrievalOptions& retrieval = {}) const;
  /// Those of the trials that belong to one of the model's classes; of streamed data, a sample.
  Trials known_trials(const Pipeline& model, const Indices& rows) const;
  /// The smallest z-score of each test trial.
  Tensor z_scores(Pipeline& model) const;
  /// The test accuracy of each variant of a fitted step, with all that follows it fitted anew.
  Table curve(const Pipeline& fitted) const;
  const Trials& trials() const { return store_.index(); }

  const Config& config_;
  const TrialStore& store_;
  Fold fold_;
  Path checkpoint_;
  Progress* progress_;
  Random random_;
  int64_t refit_epochs_ = 0;  ///< Above 0 while refitting.
  bool only_tests_ = false;
};

/// The class indices of the labels, or their numbers in regression.
Examples examples_without_features(const Pipeline& model, const Names& labels);

/// The trials that a fold is pretrained on: those of other subjects, subject by subject, or its
/// `others` of one subject, day by day.
std::vector<Indices> pretraining_trials(const Trials& trials, const Fold& fold,
                                        const PretrainingOptions& options);

/// Throws `InputError` unless a file was written for the same data.
void require_same_data(const std::string& stored, const std::string& current, const Path& file);

}  // namespace spdnn
