#pragma once

#include <spdnn/model/internal/unknown_gate.h>
#include <spdnn/model/pipeline.h>

namespace spdnn::internal {

/// A pipeline, divided at its embedding: the last SPD value in its network, or else among its
/// steps.
class Embedder {
 public:
  /// Throws `InputError` if the model has no embedding.
  explicit Embedder(Pipeline& model);

  /// How many of the fitted steps, and of the layers, lead to it.
  size_t steps() const { return steps_; }
  int64_t layers() const { return std::max<int64_t>(0, model_.network_.embedding_depth()); }
  const Signature& signature() const;
  /// Whether it is held as logarithms, and whether the classifier takes those.
  bool has_logarithms() const;
  bool classifies_logarithms() const { return model_.classifies_logarithms_; }

  Embedding embed(const Trials& prepared) const;
  /// The model's scores, with that of "unknown".
  Tensor gated_scores(Trials trials, const Indices& domains, size_t first_step) const;

  /// An unfitted gate that suits the embedding. Throws `InputError` if none does.
  UnknownGate new_gate() const;
  /// The same, fitted on prepared trials of the model's classes, but without a threshold.
  UnknownGate fitted_gate(const Trials& training) const;
  /// Of a model that says "unknown".
  UnknownGate& gate() const { return *model_.gate_; }

 private:
  Embedding after_layers(const Trials& trials, const Indices& domains) const;

  Pipeline& model_;
  size_t steps_;
};

}  // namespace spdnn::internal
