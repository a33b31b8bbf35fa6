#pragma once

#include <spdnn/data/step.h>
#include <spdnn/linalg/signals.h>

/// Steps that add rows to each trial, so that its covariance holds more than power.
namespace spdnn {

class TimeDelay : public Step {
 public:
  TimeDelay(int64_t copies, int64_t delay)
      : Step({.needs = Space::kSignals, .learns = false}), copies_(copies), delay_(delay) {
    own_traits().counts_samples = true;
  }

  Signature output(const Signature& input) const override {
    return delay_embedded(input, copies_, delay_);
  }
  Trials transform(Trials trials) const override;

 private:
  int64_t copies_;
  int64_t delay_;
};

struct ErpOptions {
  /// The classes that get a prototype; empty for all.
  TORCH_ARG(Names, classes);
  /// xDAWN filters per class; 0 keeps the channels.
  TORCH_ARG(int64_t, filters) = 0;
};

/// Puts each class's mean training response above every trial (Barachant and Congedo 2014). With
/// `filters`, responses and trials first pass xDAWN's spatial filters (Rivet et al. 2009), which
/// maximise the power of a class's response over that of all signals.
class ErpPrototypes : public Step {
 public:
  explicit ErpPrototypes(ErpOptions options = {})
      : Step({.needs = Space::kSignals}), options_(std::move(options)) {}

  Signature output(const Signature& input) const override;
  void set_classes(const Names& classes) override;
  Trials transform(Trials trials) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  ErpOptions options_;
  int64_t prototypes_ = 1;
};

StepFactory configure_time_delay(Fields& fields);
StepFactory configure_erp(Fields& fields);
StepFactory configure_xdawn(Fields& fields);

}  // namespace spdnn
