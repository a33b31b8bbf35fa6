#pragma once

#include <spdnn/model/spec.h>

namespace spdnn {

namespace internal {
struct SignalPlan;
}

/// What training found of signals that another program had cut. Later ones are taken to be alike,
/// unless their origin says otherwise.
struct EpochsRecord {
  /// The edges in Hz that their origin said they were filtered to, or 0.
  double highpass = 0;
  double lowpass = 0;
  std::vector<Evidence> evidence;  ///< For each step before `epochs`; empty if unknown.
  int64_t samples = 0;             ///< Of each trial.
  /// For a pipeline with a step that `is_time_locked`: the seconds from the event to the first
  /// sample of a prepared trial, if they are known, and that trial's samples.
  std::optional<double> start;
  int64_t length = 0;
};

/// Runs the steps that learn nothing on one file's content. Data enters at the stage that it has
/// reached: matrices skip everything up to the estimator, and a prepared dataset the steps that
/// made it. Epochs skip `epochs`, and get those steps before it that they have not had yet.
class Preparation {
 public:
  /// Files are brought to `montage` first: its channels by name, and its rate where that matters.
  Preparation(const PipelineSpec& spec, Montage montage, EpochsRecord record = {});

  /// The montage of the first training file. Channels that a leading `pick` drops are not part of
  /// it.
  Montage montage_of(const Trials& first_file) const;

  /// What the first training file shows, for a preparation that has its montage.
  EpochsRecord record_of(const Trials& first_file) const;
  const EpochsRecord& record() const { return record_; }
  const Montage& montage() const { return montage_; }

  /// The result has no trials if the steps leave none. A trial's result does not depend on the
  /// others.
  Trials operator()(Trials trials) const;
  /// The same preparation, in which a step that `only_drops` warns instead.
  Preparation keeping_trials() const;

  /// Warns about events that the steps name and that are not among those of all recordings.
  void check_events(const Names& present) const;

  /// Whether epoched signals reach matrices by tensor operations alone.
  bool exports_signals() const;

 private:
  friend struct internal::SignalPlan;

  size_t entry_point(Space space) const;
  /// `operator()`, but without the cut to the training trials' time.
  Trials after_all_steps(Trials trials) const;
  /// How many steps made a prepared dataset; 0 unless they are the first of these.
  size_t steps_behind(const Trials& trials) const;
  /// Whether they are epochs that another program, or other steps, have cut.
  bool was_cut_elsewhere(const Trials& trials) const;
  /// Brings back the channels that were set aside, if the montage or a step names them.
  Trials with_asked_channels(Trials file) const;
  void remark_on_channels(const Trials& file) const;
  void remark_on_matrices(const Trials& trials, size_t skipped) const;
  Trials run(Trials trials, size_t first, size_t last) const;
  Trials with_rate(Trials trials) const;
  /// Signals as the steps after the leading picks take them: in the montage.
  Trials conformed(Trials file) const;
  /// Whether training went without a step before `epochs`, so that recordings must too.
  bool was_left_out(size_t step) const;
  /// Whether training filtered each window by itself, so that a recording is cut first too.
  bool cuts_first() const;

  // For such epochs; cut_elsewhere.cpp defines these.
  size_t cutter() const { return entry_point(Space::kSignals) - 1; }
  const Cutter* known_cutter() const { return dynamic_cast<const Cutter*>(steps_[cutter()].get()); }
  std::vector<Evidence> evidence_in(const Trials& cut) const;
  Montage montage_of_epochs(const Trials& cut) const;
  Trials with_assumed_montage(Trials cut) const;
  /// The rows of the trials, by the steps that they still need.
  std::map<std::vector<Evidence>, Indices> sorted_by_need(const Trials& cut) const;
  std::vector<Evidence> as_in_training(std::vector<Evidence> found) const;
  /// Runs all steps that they need, those after `epochs` too.
  Trials from_epochs(Trials cut) const;
  Trials catch_up(Trials cut, const std::vector<Evidence>& evidence, bool has_all) const;
  Trials with_window(Trials cut, bool may_crop) const;
  void remark_on_band(const Trials& cut) const;

  std::vector<Component<StepFactory>> specs_;
  std::vector<std::shared_ptr<Step>> steps_;
  Names descriptions_;
  size_t leading_picks_ = 0;
  bool needs_same_rate_ = false;
  bool keeps_trials_ = false;
  bool is_time_locked_ = false;
  Montage montage_;
  EpochsRecord record_;
};

}  // namespace spdnn
