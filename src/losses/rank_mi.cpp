#include <spdnn/losses/internal/mined_pairs.h>
#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/rank_mi.h>

#include <numbers>

namespace spdnn {

RankMiLossImpl::RankMiLossImpl(RankMiLossOptions settings) : options(std::move(settings)) {
  RankMiLossImpl::reset();
}

void RankMiLossImpl::reset() {
  hidden_ = register_module("hidden_layer", torch::nn::Linear(1, options.hidden()));
  output_ = register_module("output_layer", torch::nn::Linear(options.hidden(), 1));
  for (const Tensor& parameter : output_->parameters()) parameter.detach().zero_();
  to(at::kDouble);
}

Tensor RankMiLossImpl::statistic(const Tensor& squared_distances) const {
  const Tensor distances = safe_sqrt(squared_distances).unsqueeze(1);
  const auto apply = [&](const torch::nn::Linear& layer, const Tensor& x) {
    return at::linear(x, layer->weight.to(x.dtype()), layer->bias.to(x.dtype()));
  };
  return apply(output_, apply(hidden_, distances).tanh()) - distances;
}

Tensor RankMiLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                  Random& random) {
  const auto pairs = PairLossOptions()
                         .metric(options.metric())
                         .miner(options.miner())
                         .normalize(options.normalize());
  const auto [positive, negative] = pair_distances(pairs, embedding, labels, random);
  return mean_or_zero(at::softplus(-statistic(positive)) - std::numbers::ln2) +
         mean_or_zero(at::softplus(statistic(negative)) - std::numbers::ln2);
}

EmbeddingLossFactory configure_rank_mi(Fields& fields) {
  RankMiLossOptions options;
  bind_metric(fields, options.metric());
  bind_miner(fields, options.miner());
  fields.option("hidden", options.hidden(),
                "Number of hidden units of the small network that judges a distance", {1, 10'000});
  bind_normalize(fields, options.normalize());
  return embedding_loss_factory<RankMiLossImpl>(options);
}

}  // namespace spdnn
