// How a pipeline gets from its features to scores; pipeline.h declares it.
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/full_float32.h>
#include <spdnn/model/internal/embedder.h>

#include <c10/util/ScopeExit.h>

namespace spdnn {

Tensor Pipeline::evaluated(const Tensor& x, const Indices& domains,
                           const std::function<Tensor(const Tensor&, const BatchContext&)>& run) {
  const internal::FullFloat32 no_tf32(device_);
  constexpr int64_t kChunkValues = int64_t{1} << 20;
  Network& network = network_.network;
  const at::NoGradGuard no_grad;
  const auto restore = c10::make_scope_exit([&, training = network->is_training()] {
    if (training) network->train();
  });
  if (network->is_training()) network->eval();
  const int64_t chunk = std::max<int64_t>(16, kChunkValues / network_.signatures[0].elements());
  if (is_tracing() || adapts_ || x.size(0) <= chunk)
    return run(x, {.domains = domains, .known_domains = std::ssize(data_.domain_names)});
  std::vector<Tensor> parts = x.split(chunk);
  for (Tensor& part : parts) part = run(part, {});
  return at::cat(parts);
}

Tensor Pipeline::activation(const Tensor& features, int64_t depth, const Indices& domains) {
  if (depth == 0) return features;
  return evaluated(features, domains, [&](const Tensor& x, const BatchContext& context) {
    return network_.network->run(x, 0, depth, context);
  });
}

Embedding Pipeline::embedded(const Tensor& features, const Indices& domains) {
  const int64_t depth = network_.embedding_depth();
  const auto run = [&](const Tensor& x, const BatchContext& context) {
    return internal::run_to(*network_.network, x, 0, depth, context).values();
  };
  return Embedding(evaluated(features, domains, run),
                   internal::yields_logarithms(*network_.network, depth));
}

Tensor Pipeline::embed(const Tensor& features, const Indices& domains) {
  require(network_.embedding_depth() >= 0, "the model has no SPD embedding");
  return activation(features, network_.embedding_depth(), domains);
}

Tensor Pipeline::embed_trials(const Trials& prepared) {
  return internal::Embedder(*this).embed(prepared).matrices();
}

Tensor Pipeline::classifier_input(const Tensor& features, const Indices& domains) {
  return classifies_logarithms_ ? embedded(features, domains).values()
                                : activation(features, classifier_depth(), domains);
}

Tensor Pipeline::scores_of(const Tensor& output) const {
  if (classifier_) return classifier_->scores(output).to(at::kDouble);
  if (!regresses()) return output.to(at::kDouble).softmax(1);
  const auto* scale = target_scale_.const_data_ptr<double>();
  return output.to(at::kDouble) * scale[1] + scale[0];
}

Tensor Pipeline::classify(const Tensor& features, const Indices& domains) {
  if (members_.empty()) {
    return scores_of(classifier_ ? classifier_input(features, domains)
                                 : activation(features, network_.network->size(), domains));
  }
  std::vector<Tensor> scores;
  scores.reserve(members_.size());
  for (Pipeline& member : members_) scores.push_back(member.scores(as_member_input(features)));
  return at::stack(scores).mean(0);
}

Tensor Pipeline::scores(const Trials& trials, const Indices& domains, size_t first_step) {
  return gate_ ? internal::Embedder(*this).gated_scores(trials, domains, first_step)
               : classify(features(trials, first_step), domains);
}

Names Pipeline::score_names() const {
  Names names = data_.classes;
  if (gate_) names.emplace_back(internal::kUnknown);
  return names;
}

}  // namespace spdnn
