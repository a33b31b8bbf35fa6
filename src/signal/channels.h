#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// Keeps the named channels in that order and then those of the named types, or all if nothing is
/// named, less the excluded ones. It takes recordings, signals and matrices.
class Pick : public Step, public Lowerable, public Traceable {
 public:
  Pick(Names channels, Names excluded, Names types = {})
      : Step({.needs = Space::kSignals,
              .learns = false,
              .exportable = false,
              .comes_first = true,
              .picks_channels = true,
              .is_spatial = true}),
        channels_(std::move(channels)),
        excluded_(std::move(excluded)),
        types_(std::move(types)) {}

  Signature output(const Signature& input) const override { return input; }
  Names channels_asked_of(const Trials& file) const override;
  Evidence evidence_in(const Trials& cut) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;
  Trials traced(Trials trials) const override;

 private:
  /// Empty if the trials have no names and it asks for none.
  Names kept_of(const Trials& trials) const;

  Names channels_;
  Names excluded_;
  Names types_;
};

/// Subtracts the mean of the named channels, or of all, at each sample. Missing samples do not
/// count.
class Rereference : public SignalStep, public Lowerable, public Traceable {
 public:
  explicit Rereference(Names channels = {}) : channels_(std::move(channels)) {
    own_traits().is_spatial = true;
  }
  Names channels_asked_of(const Trials& /*file*/) const override { return channels_; }
  Evidence evidence_in(const Trials& cut) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;
  Trials traced(Trials trials) const override;

 private:
  Names channels_;
};

struct StandardizeOptions {
  /// A sample's weight falls by this share with each later one.
  TORCH_ARG(double, factor) = 0.001;
  /// Seconds at the start that use their own plain mean and deviation.
  TORCH_ARG(double, warmup) = 0;
};

/// Exponential moving standardisation of each channel: (x − m) / √v, where m is the running mean of
/// x and v that of (x − m)².
class Standardize : public SignalStep, public Traceable {
 public:
  explicit Standardize(StandardizeOptions options = {}) : options_(options) {
    own_traits().guesses_evidence = true;
  }
  Evidence evidence_in(const Trials& cut) const override;
  Trials transform(Trials trials) const override;
  Trials traced(Trials trials) const override;

 private:
  StandardizeOptions options_;
};

StepFactory configure_pick(Fields& fields);
StepFactory configure_rereference(Fields& fields);
StepFactory configure_standardize(Fields& fields);

}  // namespace spdnn
