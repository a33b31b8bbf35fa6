#pragma once

#include <spdnn/data/step.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

struct WhitenOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
};

/// X → M^−½ X M^−½, where M is the training mean (one per band).
class Whiten : public Step, public Lowerable {
 public:
  explicit Whiten(WhitenOptions options = {})
      : Step({.sets_scale = true, .takes_weights = true}), options_(std::move(options)) {}

  Trials transform(Trials trials) const override;
  void lower(Lowering& program) const override { program.congruence(stored("whitener")); }

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  WhitenOptions options_;
};

StepFactory configure_whiten(Fields& fields);

}  // namespace spdnn
