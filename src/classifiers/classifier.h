#pragma once

#include <spdnn/common/registry.h>
#include <spdnn/data/fitted.h>
#include <spdnn/data/trials.h>
#include <spdnn/lowering/lowering.h>

#include <torch/arg.h>

namespace spdnn {

/// A training set as a classifier sees it.
struct Labelled {
  Tensor x;  ///< trials × [bands ×] n × n, or trials × features
  Indices labels;
  std::vector<Indices> members;  ///< The trials of each class; none is empty.
  Random random;
  Tensor weights;  ///< One per trial, above 0, on the device of `x`; undefined for equal weights.
  /// Equal for the windows of one trial, which must not vouch for each other; empty if none are.
  Indices sources;
  Tensor targets;  ///< In regression, each trial's number in float64; then there is one class.

  int64_t classes() const { return std::ssize(members); }
};

/// Throws `InputError` unless the labels, which count from 0, match `x` and give two or more
/// classes.
Labelled labelled(const Tensor& x, const Indices& labels, const Random& random);
/// The same with the trials' weights and sources. Trials of weight 0 are left out.
Labelled labelled(const Tensor& x, const Indices& labels, const Random& random,
                  const Tensor& weights, const Indices& sources = {});

/// A training set for regression. Throws `InputError` unless there is a number for each trial.
Labelled with_numbers(const Tensor& x, const Tensor& targets, const Tensor& weights = {},
                      const Indices& sources = {});

/// A classifier of SPD matrices or vectors that is fitted in one go. It follows the steps of a
/// pipeline, or a network's embedding.
///
///     Mdm mdm;
///     mdm.fit(covariances, labels);  // Labels count from 0.
///     Indices predicted = mdm.predict(test);
class Classifier : public Fitted {
 public:
  /// Throws `InputError` if the options do not suit so many training trials of this signature.
  virtual void check(const Signature& input, int64_t trials) const;

  void fit(const Tensor& x, const Indices& labels, const Random& random = Random(0));
  /// Throws `InputError` if the trials have weights that this classifier cannot use.
  void fit(const Labelled& training);
  virtual bool takes_weights() const { return false; }
  /// Whether it takes trials × features, which are a network's last output, and not matrices.
  virtual bool takes_vectors() const { return false; }
  /// Whether it predicts a number, which is then its one score.
  virtual bool regresses() const { return false; }
  /// A pipeline calls this first if it has the matrices' logarithms. A classifier that returns true
  /// is given those from then on.
  virtual bool take_logarithms() { return false; }
  /// trials × classes; each row sums to 1.
  virtual Tensor scores(const Tensor& x) const = 0;
  Indices predict(const Tensor& x) const { return to_indices(scores(x).argmax(1)); }

 protected:
  virtual void learn(const Labelled& training) = 0;
};

using ClassifierFactory = std::function<std::unique_ptr<Classifier>()>;

template <class Type, class Options>
ClassifierFactory classifier_factory(const Options& options) {
  return [=] { return std::make_unique<Type>(options); };
}

/// The type `none` has an empty factory: the network's own output is the prediction.
Registry<ClassifierFactory>& classifier_registry();

}  // namespace spdnn
