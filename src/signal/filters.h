#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>
#include <spdnn/signal/butterworth.h>

namespace spdnn {

/// Filters the last dimension of a float64 CPU tensor. Zero-phase filtering equals SciPy's
/// `sosfiltfilt`; causal filtering equals `sosfilt` from the steady state of the first sample. Each
/// stretch between `gaps` or missing samples is filtered alone, so a NaN does not spread.
Tensor filter_signals(const Tensor& signals, const std::vector<Section>& sections, bool zero_phase,
                      const Indices& gaps = {});

struct FilterOptions {
  /// With more than one, the result has a dimension of bands before the channels.
  TORCH_ARG(std::vector<Band>, bands);
  TORCH_ARG(int64_t, order) = 4;
  TORCH_ARG(bool, causal) = false;
};

/// Butterworth filters, for recordings or trials.
///
///     Trials filtered = Filter(FilterOptions().bands({{7, 30}})).transform(recording.as_trials());
class Filter : public SignalStep, public Lowerable, public Traceable {
 public:
  explicit Filter(FilterOptions options) : options_(std::move(options)) {
    own_traits().guesses_evidence = options_.bands().size() == 1;
  }
  const FilterOptions& options() const { return options_; }
  Signature output(const Signature& input) const override;
  /// From the trials' origin, or else from their spectrum.
  Evidence evidence_in(const Trials& cut) const override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;
  Trials traced(Trials trials) const override;

 private:
  FilterOptions options_;
};

StepFactory configure_bandpass(Fields& fields);
StepFactory configure_notch(Fields& fields);
StepFactory configure_filter_bank(Fields& fields);

}  // namespace spdnn
