#pragma once

#include <spdnn/model/spec.h>

namespace spdnn {

/// Runs the steps that learn nothing on one file's content. Data enters at the stage that it has
/// reached: matrices skip everything up to the estimator, and a prepared dataset the steps that
/// made it. Epochs skip `epochs`, and get those steps before it that they have not had yet.
class Preparation {
 public:
  /// Files are brought to `montage` first: its channels by name, and its rate where that matters.
  Preparation(const PipelineSpec& spec, Montage montage);

  /// The montage of the first training file. Channels that a leading `pick` drops are not part of
  /// it.
  Montage montage_of(const Trials& first_file) const;

  /// The result has no trials if the steps leave none.
  Trials operator()(Trials trials) const;

  /// Warns about events that the steps name and that are not among those of all recordings.
  void check_events(const Names& present) const;

  /// Whether epoched signals reach matrices by tensor operations alone.
  bool exports_signals() const;

 private:
  size_t entry_point(Space space) const;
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

  // For such epochs; cut_elsewhere.cpp defines these.
  size_t cutter() const { return entry_point(Space::kSignals) - 1; }
  std::vector<Evidence> evidence_in(const Trials& cut) const;
  Montage montage_of_epochs(const Trials& cut) const;
  Trials with_assumed_montage(Trials cut) const;
  Trials catch_up(Trials cut) const;
  Trials with_window(Trials cut, bool may_crop) const;

  std::vector<Component<StepFactory>> specs_;
  std::vector<std::shared_ptr<Step>> steps_;
  Names descriptions_;
  size_t leading_picks_ = 0;
  bool needs_same_rate_ = false;
  Montage montage_;
};

}  // namespace spdnn
