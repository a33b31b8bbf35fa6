#pragma once

#include <spdnn/data/step.h>
#include <spdnn/linalg/signals.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

enum class Estimator : uint8_t {
  kSample,
  kLedoitWolf,  ///< Shrinks towards tr(S)/n · I by Ledoit and Wolf's rule (2004).
  kOas,         ///< The same by the oracle approximating rule of Chen et al. (2010).
  kTyler,       ///< Tyler's robust estimator (1987), scaled to the sample covariance's trace.
};

struct CovarianceOptions {
  TORCH_ARG(Estimator, estimator) = Estimator::kSample;
  /// Whether each channel's mean is removed first.
  TORCH_ARG(bool, center) = true;

 public:
  void bind(Fields& fields);
};

/// … × channels × samples → … × channels × channels, normalised by the number of samples.
Tensor covariance(const Tensor& signals, const CovarianceOptions& options = {});

/// Throws `InputError` at the first sample that is not finite, naming the step that would cope.
void require_complete(const Trials& trials);

/// A base for steps from signals to SPD matrices.
class CovarianceStep : public Step {
 public:
  explicit CovarianceStep(bool learns, bool exportable = true, Space yields = Space::kSpd)
      : Step({.needs = Space::kSignals,
              .yields = yields,
              .learns = learns,
              .exportable = exportable}) {}

  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;

 protected:
  virtual Tensor estimate(const Trials& trials) const = 0;
};

class Covariance : public CovarianceStep, public Lowerable {
 public:
  explicit Covariance(CovarianceOptions options = {})
      : CovarianceStep(/*learns=*/false), options_(options) {}
  void lower(Lowering& program) const override;

 protected:
  Tensor estimate(const Trials& trials) const override;

 private:
  CovarianceOptions options_;
};

class Shrink : public Step, public Lowerable {
 public:
  explicit Shrink(double amount) : Step({.learns = false}), amount_(amount) {}
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override { program.shrink(amount_); }

 private:
  double amount_;
};

StepFactory configure_covariance(Fields& fields);
StepFactory configure_shrink(Fields& fields);

}  // namespace spdnn
