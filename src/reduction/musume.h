#pragma once

#include <spdnn/classifiers/mdm.h>
#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>
#include <spdnn/optim/conjugate_gradient.h>

namespace spdnn {

struct MusumeOptions {
  /// p, the dimension of each subspace.
  TORCH_ARG(int64_t, size) = 8;
  /// l. One is the paper's MDM-1DR.
  TORCH_ARG(int64_t, subspaces) = 4;
  /// Of each trial in the graph; 0 joins all trials.
  TORCH_ARG(int64_t, neighbors) = 20;
  /// The share of the training trials on which the subspaces are compared.
  TORCH_ARG(double, validation_fraction) = 0.2;
  /// Whether to keep all subspaces, as bands, instead of the best. Their squared distances then
  /// add.
  TORCH_ARG(bool, combine) = false;
  /// The factor on the overlap Σ_{s<t} ‖UₛᵀUₜ‖² / p, beside Eq. 4's mean over the graph's edges.
  TORCH_ARG(double, diversity) = 0;
  /// Of the MDM that scores each subspace.
  TORCH_ARG(Center, center) = Center::kMean;
  TORCH_ARG(ConjugateGradientOptions, solver) = {.max_iterations = 50 };
  /// Whether an experiment also tests every smaller number of subspaces.
  TORCH_ARG(bool, curve) = false;
  /// Whether the edges within classes and those between them weigh the same in total.
  TORCH_ARG(bool, balance) = false;
  /// Whether the subspaces, once compared, go on to learn from the held-out trials too.
  TORCH_ARG(bool, refit) = false;
};

/// The edges i < j of a neighbour graph, each with +1 if the labels are equal and −1 if not.
struct NeighborGraph {
  Tensor first;
  Tensor second;
  Tensor signs;
};

/// Joins two trials if either is among the other's nearest (Yamamoto et al. 2021, Eq. 5). Trials
/// with equal `sources` are windows of one trial, and are never joined.
NeighborGraph neighbor_graph(const Tensor& x, const Indices& labels, int64_t neighbors,
                             const Indices& sources = {});

/// Eq. 4, divided by the number of ordered pairs, for `bases` of subspaces × [bands ×] n × p.
Tensor musume_cost(const Tensor& x, const NeighborGraph& graph, const Tensor& bases);

/// MUSUME: learns subspaces in which neighbours of one class are near and those of different
/// classes far, then projects onto the one where MDM does best on held-out training trials.
///
///     Musume musume(MusumeOptions().size(16).subspaces(4));
///     musume.fit(training);
///     Trials reduced = musume.transform(test);
class Musume : public Step, public Lowerable {
 public:
  explicit Musume(MusumeOptions options = {})
      : Step({.needs_task = Task::kClassification}), options_(options) {}

  Signature output(const Signature& input) const override;
  void check_training_size(int64_t trials) const override;
  Trials transform(Trials trials) const override;
  std::map<std::string, Table> tables() const override;
  Variants variants() const override;

  /// What `transform` projects onto.
  Tensor basis() const;
  void lower(Lowering& program) const override;

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  bool validates() const { return options_.subspaces() > 1 && !options_.combine(); }

  Tensor optimized(const Trials& training, const Tensor& start) const;

  MusumeOptions options_;
};

StepFactory configure_musume(Fields& fields);

}  // namespace spdnn
