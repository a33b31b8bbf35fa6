#include <spdnn/layers/bimap.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/attended.h>
#include <spdnn/layers/internal/batch_congruence.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/linalg/internal/chain.h>
#include <spdnn/losses/cross_entropy.h>
#include <spdnn/train/internal/fused_step.h>

#include <torch/csrc/autograd/autograd.h>
#include <torch/nn/modules/linear.h>

namespace spdnn::internal {
namespace {

/// A BiMap behind a covariance stays with that, which may fold it in.
bool is_link(const BiMapImpl* bimap, const torch::nn::Module* before) {
  return bimap != nullptr && bimap->options.size() <= bimap->options.in_size() &&
         exactly<CovariancePoolImpl>(before) == nullptr;
}

/// The longest chain that ends the network, and the layer at which it starts, from `depth` on.
std::pair<Chain, int64_t> chain_at_end(const NetworkImpl& network, int64_t depth) {
  const auto layer = [&](int64_t i) { return i >= depth ? network.layer(i).get() : nullptr; };
  int64_t first = network.size() - 2;
  const auto* head = exactly<torch::nn::LinearImpl>(layer(first + 1));
  if (head == nullptr || exactly<VectorizeImpl>(layer(first)) == nullptr) return {};
  Chain chain{{}, head->weight, head->bias};
  for (;; --first) {
    const auto* bimap = exactly<BiMapImpl>(layer(first - 1));
    const auto* reeig = exactly<ReEigImpl>(layer(first - 1));
    const bool before_logarithm = exactly<LogEigImpl>(layer(first)) != nullptr;
    if (is_link(bimap, layer(first - 2))) {
      chain.links.push_back({bimap->weight});
    } else if (reeig != nullptr && before_logarithm) {
      chain.links.back().floor = reeig->options.threshold();
    } else if (reeig != nullptr) {
      chain.links.push_back({.floor = reeig->options.threshold()});
    } else if (exactly<LogEigImpl>(layer(first - 1)) != nullptr &&
               !yields_logarithms(network, first - 1)) {
      chain.links.push_back({.logarithm = true});
    } else {
      std::ranges::reverse(chain.links);
      return {std::move(chain), first};
    }
  }
}

/// A batch normalisation that is one more link in front of a chain, and a BiMap that folds into it.
struct LeadingNorm {
  const SpdBatchNormImpl* layer = nullptr;
  Tensor bimap;
  int64_t first;

  /// Before the layer `end`, and from `depth` on.
  LeadingNorm(const NetworkImpl& network, int64_t depth, int64_t end) : first(end) {
    const auto before = [&](int64_t i) { return i > depth ? network.layer(i - 1).get() : nullptr; };
    const auto* norm = exactly<SpdBatchNormImpl>(before(end));
    if (norm == nullptr || !is_congruence(*norm)) return;
    layer = norm;
    const auto* map = exactly<BiMapImpl>(before(--first));
    if (!is_link(map, before(first - 1)) || map->weight.dim() != std::ssize(norm->options.shape()))
      return;
    bimap = map->weight;
    --first;
  }
};

/// trials × classes: the factors on −log softmax whose sum is the batch's loss.
std::vector<double> target_factors(const CrossEntropyLossImpl& loss, const Batch& batch,
                                   int64_t classes, double weight) {
  const Indices& labels = batch.host_labels();
  const std::vector<double>& class_weights = loss.options.class_weights();
  const double smoothing = loss.options.label_smoothing();
  const Indices partners = batch.mixture ? to_indices(batch.mixture->labels) : labels;
  const std::vector<double> shares =
      batch.mixture ? to_doubles(batch.mixture->shares) : std::vector<double>(labels.size());
  const std::vector<double> trial_weights =
      batch.weights.defined() ? to_doubles(batch.weights) : std::vector<double>(labels.size(), 1);
  // Mixed targets are probabilities, whose loss LibTorch averages over the trials.
  const double total =
      batch.mixture ? static_cast<double>(labels.size()) : loss.total_weight(labels);
  std::vector<double> factors;
  factors.reserve(labels.size() * classes);
  for (size_t k = 0; k < labels.size(); ++k) {
    for (int64_t c = 0; c < classes; ++c) {
      const double share =
          (c == labels[k] ? 1 - shares[k] : 0) + (c == partners[k] ? shares[k] : 0);
      factors.push_back((share * (1 - smoothing) + smoothing / static_cast<double>(classes)) *
                        (class_weights.empty() ? 1 : class_weights[c]) * trial_weights[k] * weight /
                        total);
    }
  }
  return factors;
}

}  // namespace

std::optional<double> fused_step(Batch& batch, Objective& loss, double weight, const Tensor& others,
                                 int64_t depth) {
  const auto* cross_entropy = exactly<CrossEntropyLossImpl>(&loss.module());
  if (cross_entropy == nullptr) return std::nullopt;
  auto [chain, first] = chain_at_end(*batch.network(), depth);
  if (chain.links.empty()) return std::nullopt;
  const LeadingNorm norm(*batch.network(), depth, first);
  const auto* attention = first > depth && chain.links[0].logarithm && chain.links[0].floor > 0
                              ? exactly<AttentionImpl>(batch.network()->layer(first - 1).get())
                              : nullptr;
  Tensor x = batch.activation(attention != nullptr ? first - 1 : norm.first);
  if (!chain.suits(x)) return std::nullopt;
  if (attention != nullptr) {
    // It ends in an exponential, and log max(exp S, ε) = max(S, log ε).
    x = attended(*attention, x);
    chain.links[0] = {.floor = std::log(chain.links[0].floor)};
  }
  Tensor recentering;
  if (norm.layer != nullptr) {
    recentering = congruence_of(*norm.layer, x, norm.bimap);
    chain.links.insert(
        chain.links.begin(),
        {recentering.detach().contiguous().requires_grad_(recentering.requires_grad())});
  }
  const auto [value, input_grad] = cross_entropy_through(
      chain, x, target_factors(*cross_entropy, batch, chain.head_weight.size(0), weight));
  std::vector<Tensor> ends;
  std::vector<Tensor> grads;
  const auto pass_back = [&](const Tensor& end, const Tensor& grad) {
    if (!end.defined() || !end.requires_grad()) return;
    ends.push_back(end);
    grads.push_back(grad);
  };
  pass_back(x, input_grad);
  if (recentering.defined()) pass_back(recentering, chain.links[0].weight.grad());
  pass_back(others, {});
  if (!ends.empty()) torch::autograd::backward(ends, grads);
  return value / weight;
}

}  // namespace spdnn::internal
