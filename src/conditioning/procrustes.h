#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>

/// The second and third stage of Riemannian Procrustes analysis (Rodrigues et al. 2019). Both
/// expect domains that `Recenter` has moved to the identity. `by` is "subject", "session" or "run".
namespace spdnn {

/// X → Xᵖ, with the p that gives each domain the same mean squared distance to the identity. That
/// uses no labels, but it does use the test trials.
class Stretch : public Step {
 public:
  /// Without a `dispersion`, it is that of all training trials.
  explicit Stretch(std::string by = "session", std::optional<double> dispersion = {})
      : Step({.uses_test_data = true}), by_(std::move(by)), dispersion_(dispersion) {}

  Trials transform(Trials trials) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  std::string by_;
  std::optional<double> dispersion_;
};

/// X → QᵀXQ, with the orthogonal Q that brings a training domain's class means nearest to those of
/// the `target` domain, in the Frobenius norm. Trials of the target, and of any domain that
/// training did not have, stay as they are.
class Rotate : public Step, public Lowerable {
 public:
  /// An empty `target` is the last domain in training.
  explicit Rotate(std::string by = "session", std::string target = "")
      : Step({.needs_task = Task::kClassification, .knows_domains = true}),
        by_(std::move(by)),
        target_(std::move(target)) {}

  Trials transform(Trials trials) const override;
  /// A running signal is of no domain that training had.
  void lower(Lowering& /*program*/) const override {}

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  /// The name under which a domain's rotation is stored.
  std::string key_of(const Trials& trials, const Indices& domain) const;

  std::string by_;
  std::string target_;
};

StepFactory configure_stretch(Fields& fields);
StepFactory configure_rotate(Fields& fields);

}  // namespace spdnn
