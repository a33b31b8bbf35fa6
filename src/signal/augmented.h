#pragma once

#include <spdnn/data/step.h>
#include <spdnn/linalg/signals.h>
#include <spdnn/lowering/lowering.h>

/// Steps that add rows to each trial, so that its covariance holds more than power.
namespace spdnn {

class TimeDelay : public Step, public Lowerable {
 public:
  /// If `max_rows` is set, there are only as many copies as fit in so many rows, and at least one.
  TimeDelay(int64_t copies, int64_t delay, std::optional<int64_t> max_rows = {})
      : Step({.needs = Space::kSignals, .learns = false}),
        copies_(copies),
        delay_(delay),
        max_rows_(max_rows) {
    own_traits().counts_samples = true;
  }

  Signature output(const Signature& input) const override {
    input.expect(Space::kSignals);
    return delay_embedded(input, copies_for(input.rows()), delay_);
  }
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 private:
  int64_t copies_for(int64_t channels) const {
    return max_rows_ ? std::clamp<int64_t>(*max_rows_ / channels, 1, copies_) : copies_;
  }

  int64_t copies_;
  int64_t delay_;
  std::optional<int64_t> max_rows_;
};

struct ErpOptions {
  /// The classes that get a prototype; empty for all.
  TORCH_ARG(Names, classes);
  /// xDAWN filters per class; 0 keeps the channels.
  TORCH_ARG(int64_t, filters) = 0;
  /// Without filters, the principal components that each response is reduced to; 0 keeps all.
  TORCH_ARG(int64_t, components) = 0;
  /// With filters, false leaves the responses out and gives only the filtered trials.
  TORCH_ARG(bool, prototypes) = true;
  /// Whether signals with too few channels, or too low a rank, get fewer filters and no error.
  TORCH_ARG(bool, at_most) = false;
};

/// Puts each class's mean training response above every trial (Barachant and Congedo 2014). With
/// `filters`, responses and trials first pass xDAWN's spatial filters (Rivet et al. 2009), which
/// maximise the power of a class's response over that of all signals.
class ErpPrototypes : public Step, public Lowerable {
 public:
  explicit ErpPrototypes(ErpOptions options = {})
      : Step({.needs = Space::kSignals,
              .needs_task = Task::kClassification,
              .is_time_locked = true}),
        options_(std::move(options)) {}

  Signature output(const Signature& input) const override;
  void set_classes(const Names& classes) override;
  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  int64_t filters_for(int64_t channels) const {
    return options_.at_most() ? std::min(options_.filters(), channels) : options_.filters();
  }

  ErpOptions options_;
  int64_t prototypes_ = 1;
};

StepFactory configure_time_delay(Fields& fields);
StepFactory configure_erp(Fields& fields);
StepFactory configure_xdawn(Fields& fields);

}  // namespace spdnn
