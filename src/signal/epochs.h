#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// What event names mean in some runs.
struct EventMap {
  Names runs;  ///< Empty for all.
  std::vector<std::pair<std::string, std::string>> classes;
};

struct EpochsOptions {
  TORCH_ARG(std::vector<EventMap>, events);
  /// Seconds after the event; negative for before.
  TORCH_ARG(double, start) = 0;
  TORCH_ARG(double, duration) = 1;
  /// Events that spoil an epoch which they touch. A `*` at the end of a name stands for any text.
  TORCH_ARG(Names, skip);
};

/// Cuts a recording into one trial per mapped event. An event matches by its name, whatever its
/// spaces, with or without a "Stimulus/" in front. A name that no event has matches those that
/// start with it and a "/", or the only one that ends so. Trials that would leave the recording or
/// cross a gap are dropped, with a note. Where overlapping epochs tend to have one label, each
/// chain of them counts as the windows of one trial.
class Epochs : public Step, public Cutter {
 public:
  explicit Epochs(EpochsOptions options)
      : Step({.needs = Space::kRecording,
              .yields = Space::kSignals,
              .learns = false,
              .exportable = false,
              .comes_first = true}),
        options_(std::move(options)) {}

  const EpochsOptions& options() const { return options_; }
  void check_events(const Names& present) const override;
  Trials transform(Trials recording) const override;
  double start() const override { return options_.start(); }
  double duration() const override { return options_.duration(); }
  Trials classified(Trials cut) const override;

 private:
  EpochsOptions options_;
};

struct WindowsOptions {
  TORCH_ARG(double, duration) = 1;
  /// Seconds from one window to the next; unset for no overlap.
  TORCH_ARG(std::optional<double>, stride);
  TORCH_ARG(double, start) = 0;
};

/// Cuts each trial into sliding windows. Splits keep a trial's windows together.
class Windows : public SignalStep {
 public:
  explicit Windows(WindowsOptions options)
      : SignalStep(/*continuous=*/false, /*changes_trials=*/true), options_(options) {}
  Trials transform(Trials trials) const override;

 private:
  WindowsOptions options_;
};

/// Drops the trials in which a channel's peak-to-peak amplitude is above `largest` or below `flat`.
class RejectByAmplitude : public SignalStep, public Lowerable {
 public:
  explicit RejectByAmplitude(double largest, double flat = 0)
      : SignalStep(/*continuous=*/false, /*changes_trials=*/true), largest_(largest), flat_(flat) {
    own_traits().only_drops = true;
  }
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override { program.reject(largest_, flat_); }

 private:
  double largest_;
  double flat_;
};

/// Whether an event's name is the one that a config wrote.
bool event_matches(const std::string& name, const std::string& written);

StepFactory configure_epochs(Fields& fields);
StepFactory configure_windows(Fields& fields);
StepFactory configure_reject(Fields& fields);

}  // namespace spdnn
