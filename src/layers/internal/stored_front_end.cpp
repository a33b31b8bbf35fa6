#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/feature_norm.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/internal/stored_front_end.h>
#include <spdnn/layers/internal/wavelet_kernels.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/lagged_covariance.h>
#include <spdnn/linalg/internal/lane_groups.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {
namespace {

bool has_norm(const FrontEnd::ChannelMaps& maps) {
  return std::ranges::any_of(maps, exactly<FeatureNormImpl>);
}

/// What some channel maps do to a batch: x → A x + b.
class FoldedMaps {
 public:
  /// Their input is signals with the `pooled` moments, plus an `offset`. Both may be undefined if
  /// there is no feature norm.
  FoldedMaps(const FrontEnd::ChannelMaps& maps, const LaggedProducts::Pooled& pooled, Tensor start)
      : offset(std::move(start)), count_(pooled.count) {
    for (const torch::nn::Module* map : maps) {
      if (const auto* layer = exactly<FeatureNormImpl>(map)) {
        standardize(*layer, pooled);
        continue;
      }
      const Tensor weight = spatial_weight(map);
      matrix = matrix.defined() ? weight.mm(matrix) : weight;
      if (offset.defined()) offset = weight.detach().mv(offset);
    }
  }

  void update_running_statistics() const {
    for (const auto& [layer, mean, variance] : seen_) layer->follow(mean, variance, count_);
  }

  Tensor matrix;  ///< Undefined for the identity.
  Tensor offset;  ///< Undefined for zero. A covariance removes it, so it needs no gradient.

 private:
  void standardize(const FeatureNormImpl& layer, const LaggedProducts::Pooled& pooled) {
    const torch::nn::BatchNorm1dImpl& norm = *layer.norm;
    Tensor mean = norm.running_mean;
    Tensor variance = norm.running_var;
    if (layer.is_training()) {
      mean = matrix.defined() ? matrix.detach().mv(pooled.mean) : pooled.mean;
      if (offset.defined()) mean = added(mean, offset);
      variance = matrix.defined() ? (matrix.mm(pooled.covariance) * matrix).sum(1)
                                  : pooled.covariance.diagonal();
      seen_.emplace_back(&layer, mean, variance.detach());
    }
    // The bias gets a gradient of zero, so that an optimizer treats it as it does on signals.
    const Tensor gain = (norm.weight * (variance + layer.options.eps()).rsqrt()).add(norm.bias, 0);
    matrix = matrix.defined() ? gain.unsqueeze(1) * matrix : gain.diag();
    offset = norm.bias.detach().addcmul(offset.defined() ? added(mean, offset, -1) : mean,
                                        gain.detach(), -1);
  }

  int64_t count_;
  std::vector<std::tuple<const FeatureNormImpl*, Tensor, Tensor>> seen_;
};

/// Whether mixing the channels after their covariance has cancelled too many digits of a variance.
bool mixing_cancels(const Tensor& covariances, const Tensor& weight, const Tensor& mixed) {
  const at::NoGradGuard no_grad;
  const double most = covariances.scalar_type() == at::kFloat ? 1e3 : 1e8;
  const Tensor apart = covariances.diagonal(0, 1, 2).mm(weight.square());
  return (apart > mixed.diagonal(0, 1, 2) * most).any().item<bool>();
}

/// Maps before the temporal filters fold into those, and maps behind them into one congruence.
class LaggedFrontEnd {
 public:
  static LaggedProducts::Plan plan_of(const FrontEnd& front, int64_t channels) {
    LaggedProducts::Plan plan{
        {channels, 1, 1, 1}, front.patches.value_or(1), front.center, has_norm(front.after)};
    if (front.temporal == nullptr) return plan;
    const TemporalConvOptions& options = front.temporal->options;
    const int64_t groups = options.mixing() == Mixing::kFull ? 1 : options.channels();
    plan.sizes =
        groups == 1 || !front.before.empty()
            ? kernels::LaggedSizes{1, groups * options.filters(), channels, options.kernel()}
            : kernels::LaggedSizes{groups, options.filters(), 1, options.kernel(),
                                   options.mixing() == Mixing::kShared};
    return plan;
  }

  /// Of the products that give the statistics of the feature norms before the filters.
  static LaggedProducts::Plan input_plan(int64_t channels) {
    return {.sizes = {channels, 1, 1, 1}, .with_means = true};
  }

  LaggedFrontEnd(FrontEnd front, const Tensor& signals)
      : front_(std::move(front)),
        has_bands_(signals.dim() == 4 || front_.patches),
        identity_(signals.new_ones({signals.size(-2), 1, 1, 1})),
        products_(signals, plan_of(front_, signals.size(-2))) {
    if (has_norm(front_.before)) inputs_.emplace(signals, input_plan(signals.size(-2)));
  }

  Tensor operator()(const Indices& trials) const {
    LaggedProducts::Pooled inputs{};
    if (inputs_) {
      const Tensor covariances = inputs_->covariance(trials, identity_);
      if (!covariances.defined()) return {};
      inputs = inputs_->pooled(trials, identity_, covariances);
    }
    const FoldedMaps before(front_.before, inputs, {});
    const auto [filters, offset] = filters_behind(before);
    Tensor x = products_.covariance(trials, filters);
    if (!x.defined()) return x;
    const FoldedMaps after(
        front_.after,
        has_norm(front_.after) ? products_.pooled(trials, filters, x) : LaggedProducts::Pooled{},
        offset);
    Tensor weight = after.matrix.defined() ? after.matrix.t() : Tensor();
    if (front_.bimap != nullptr)
      weight = weight.defined() ? weight.mm(front_.bimap->weight) : front_.bimap->weight;
    if (weight.defined()) {
      const Tensor mixed = congruence(x, weight);
      if (!std::ranges::all_of(front_.after, exactly<FeatureNormImpl>) &&
          mixing_cancels(x, weight, mixed))
        return {};
      x = mixed;
    }
    before.update_running_statistics();
    after.update_running_statistics();
    return has_bands_ ? x.unflatten(0, {std::ssize(trials), -1}) : x;
  }

 private:
  /// The filters as the products take them, and what they make of the maps' offset.
  std::pair<Tensor, Tensor> filters_behind(const FoldedMaps& maps) const {
    if (front_.temporal == nullptr) return {identity_, {}};
    Tensor h = front_.filters();
    const int64_t channels = front_.temporal->options.channels();
    if (front_.temporal->options.mixing() != Mixing::kFull) {
      h = h.expand({channels, -1, -1, -1});
      if (front_.before.empty()) return {h, {}};
      h = (h * at::eye(channels, h.options()).view({channels, 1, channels, 1})).flatten(0, 1);
      h = h.unsqueeze(0);
    }
    if (front_.before.empty()) return {h, {}};
    return {h.mT().matmul(maps.matrix).mT(),
            maps.offset.defined() ? h.detach()[0].sum(2).mv(maps.offset) : Tensor()};
  }

  FrontEnd front_;
  bool has_bands_;
  Tensor identity_;
  LaggedProducts products_;
  std::optional<LaggedProducts> inputs_;
};

/// Compares the multiplications for one batch, forward and backward.
bool are_products_cheaper(const FrontEnd& front, const Tensor& signals, int64_t batch_size) {
  const LaggedProducts::Plan plan = LaggedFrontEnd::plan_of(front, signals.size(-2));
  const int64_t rows = plan.sizes.rows();
  int64_t size = rows;
  for (const torch::nn::Module* map : front.after) {
    if (const Tensor weight = spatial_weight(map); weight.defined()) size = weight.size(0);
  }
  if (front.bimap != nullptr) size = front.bimap->options.size();
  const int64_t mixing = size == rows ? 0 : 3 * size * rows;
  const int64_t items = std::min(batch_size, signals.size(0)) * signals[0].numel() /
                        (signals.size(-2) * signals.size(-1)) * plan.patches;
  constexpr int64_t kPerMove = 8;  // Of a sample into the batch.
  const int64_t per_sample = 2 * rows * plan.sizes.window() +
                             std::min(mixing + 3 * size * size / 2, 3 * rows * rows / 2) +
                             kPerMove * signals.size(-2);
  return in_whole_groups(items, signals) * plan.cost() / plan.patches + items * mixing * rows <
         items * per_sample * (signals.size(-1) - plan.sizes.taps + 1) / plan.patches;
}

}  // namespace

std::shared_ptr<const StoredFrontEnd> StoredFrontEnd::of(const NetworkImpl& network,
                                                         const Tensor& signals, int64_t batch_size,
                                                         double bytes) {
  if (!signals.defined()) return nullptr;
  const std::optional<FrontEnd> front = FrontEnd::find(network, signals, 0, network.size());
  if (!front) return nullptr;
  if (front->wavelets != nullptr) {
    if (!signals.is_contiguous()) return nullptr;
    return std::make_shared<StoredFrontEnd>(StoredFrontEnd{
        front->covariance_end, [front, signals](const Indices& trials) {
          return suits_wavelet_covariance(*front->wavelets, signals, std::ssize(trials))
                     ? wavelet_covariance(*front->wavelets, signals, trials, front->center)
                     : Tensor();
        }});
  }
  const int64_t channels = signals.size(-2);
  const double needed =
      LaggedFrontEnd::plan_of(*front, channels).bytes_for(signals) +
      (has_norm(front->before) ? LaggedFrontEnd::input_plan(channels).bytes_for(signals) : 0);
  // Without centring, a feature norm's offset would reach the covariance.
  if ((!front->center && (has_norm(front->before) || has_norm(front->after))) || needed > bytes ||
      !use_kernels(signals, are_products_cheaper(*front, signals, batch_size)))
    return nullptr;
  return std::make_shared<StoredFrontEnd>(StoredFrontEnd{
      front->covariance_end + (front->bimap != nullptr ? 1 : 0), LaggedFrontEnd(*front, signals)});
}

}  // namespace spdnn::internal
