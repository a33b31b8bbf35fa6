#pragma once

#include <spdnn/signal/step.h>

namespace spdnn {

/// Changes the sampling rate by polyphase filtering, as SciPy's `resample_poly` with its default
/// window and `padtype="edge"`.
class Resample : public SignalStep {
 public:
  explicit Resample(double sfreq) : sfreq_(sfreq) {}
  Trials transform(Trials trials) const override;

 private:
  double sfreq_;
};

StepFactory configure_resample(Fields& fields);

}  // namespace spdnn
