#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// Changes the sampling rate by polyphase filtering, as SciPy's `resample_poly` with its default
/// window and `padtype="edge"`.
class Resample : public SignalStep, public Lowerable, public Traceable {
 public:
  explicit Resample(double sfreq) : sfreq_(sfreq) { own_traits().sets_rate = sfreq; }
  Evidence evidence_in(const Trials& cut) const override {
    if (cut.sfreq == 0) return Evidence::kCannotApply;
    return cut.sfreq == sfreq_ ? Evidence::kDone : Evidence::kDue;
  }
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;
  Trials traced(Trials trials) const override;

 private:
  double sfreq_;
};

StepFactory configure_resample(Fields& fields);

}  // namespace spdnn
