#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/exponential.h>
#include <spdnn/model/internal/embedder.h>

namespace spdnn::internal {

Embedder::Embedder(Pipeline& model) : model_(model), steps_(model.steps_.size()) {
  if (model.network_.embedding_depth() >= 0) return;
  while (steps_ > 0 && model.signatures_[steps_].space != Space::kSpd) --steps_;
  require(model.signatures_[steps_].space == Space::kSpd, "the model has no SPD embedding");
}

const Signature& Embedder::signature() const {
  return layers() > 0 ? model_.network_.signatures[layers()] : model_.signatures_[steps_];
}

bool Embedder::has_logarithms() const {
  return yields_logarithms(*model_.network_.network, layers());
}

Embedding Embedder::after_layers(const Trials& trials, const Indices& domains) const {
  const Tensor x = trials.x.to(model_.spec_.dtype);
  return layers() > 0 ? model_.embedded(x, domains) : Embedding(x);
}

Embedding Embedder::embed(const Trials& prepared) const {
  return after_layers(model_.after_steps(prepared, 0, steps_), model_.domains_of(prepared));
}

Tensor Embedder::gated_scores(Trials trials, const Indices& domains, size_t first_step) const {
  require(first_step <= steps_,
          "model.unknown: a step that cannot be exported follows the embedding");
  trials = model_.after_steps(std::move(trials), first_step, steps_);
  const Embedding embedding = after_layers(trials, domains);
  if (layers() == 0) {
    return gate().with_unknown(model_.classify(model_.features(trials, steps_), domains),
                               embedding);
  }
  const auto rest = [&](const Tensor& x, const BatchContext& context) {
    NetworkImpl& network = *model_.network_.network;
    return run_from(network, Embedding(x, embedding.are_logarithms()), layers(),
                    model_.classifier_ ? model_.classifier_depth() : network.size(), context);
  };
  const Tensor output = classifies_logarithms()
                            ? embedding.values()
                            : model_.evaluated(embedding.values(), domains, rest);
  return gate().with_unknown(model_.scores_of(output), embedding);
}

UnknownGate Embedder::new_gate() const {
  require(signature().space != Space::kMasked,
          "z-scores need whole matrices, but these are masked; use `em_covariance`");
  const PipelineSpec& spec = model_.spec_;
  return {spec.unknown.metric.empty() ? metric_of_embedding(spec.layers) : spec.unknown.metric,
          has_logarithms()};
}

UnknownGate Embedder::fitted_gate(const Trials& training) const {
  UnknownGate fitted = new_gate();
  fitted.fit(embed(training), class_indices(training.labels, model_.data_.classes),
             training.weights);
  return fitted;
}

}  // namespace spdnn::internal
