#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/losses/internal/potato_hinges.h>
#include <spdnn/losses/miners.h>

namespace spdnn::internal {
namespace {

bool averages_pairs(const ZScoreRankLossOptions& options) {
  const bool running = options.statistics() == ClassStatistics::kRunning;
  return options.average().value_or(running ? Average::kViolators : Average::kPairs) ==
         Average::kPairs;
}

/// Returns the cost of the queries of one class, and writes its slope in each trial's `z`.
double cost_of_class(const ZScoreRankLossOptions& options, const Indices& labels, int64_t label,
                     const std::vector<double>& z, std::vector<double>& slopes) {
  const double far = options.threshold() + options.margin();
  const auto violates = [&](size_t j) {
    return labels[j] == label ? z[j] > options.threshold() : z[j] < far;
  };
  double own = 0;
  double outside = 0;
  double inside = 0;
  for (size_t j = 0; j < z.size(); ++j) {
    own += labels[j] == label ? 1 : 0;
    (labels[j] == label ? outside : inside) += violates(j) ? 1 : 0;
  }
  const auto trials = static_cast<double>(z.size());
  const auto share = [&](double pairs, double violators) {
    return 1 / (trials * std::max(1.0, averages_pairs(options) ? pairs : violators));
  };
  // A query is not paired with itself, so one that violates sees one violator fewer.
  const double pull =
      (outside - 1) * share(own - 1, outside - 1) + (own - outside) * share(own - 1, outside);
  const double push = -options.negative_weight() * own * share(trials - own, inside);
  double cost = 0;
  for (size_t j = 0; j < z.size(); ++j) {
    slopes[j] = !violates(j) ? 0 : labels[j] == label ? pull : push;
    cost += slopes[j] * (z[j] - (labels[j] == label ? options.threshold() : far));
  }
  return cost;
}

template <class T>
Computed hinge_pass(const ZScoreRankLossOptions& options, const Potato& potatoes,
                    const Tensor& squares, const Indices& labels) {
  constexpr T kTiny = std::numeric_limits<T>::min();
  const std::vector<double> means = to_doubles(potatoes.log_mean);
  const std::vector<double> spreads = to_doubles(potatoes.spread());
  const Tensor of_squares = empty_on_cpu(squares.sizes(), squares);
  std::vector<double> z(labels.size());
  std::vector<double> slopes(labels.size());
  double loss = 0;
  for (int64_t c = 0; c < squares.size(0); ++c) {
    const T* row = squares.const_data_ptr<T>() + c * squares.size(1);
    T* out = of_squares.data_ptr<T>() + c * squares.size(1);
    for (size_t j = 0; j < z.size(); ++j)
      z[j] = (std::log(double{std::max(row[j], kTiny)}) / 2 - means[c]) / spreads[c];
    loss += cost_of_class(options, labels, c, z, slopes);
    for (size_t j = 0; j < z.size(); ++j)
      out[j] = row[j] < kTiny ? 0 : static_cast<T>(slopes[j] / (2 * row[j] * spreads[c]));
  }
  return {at::scalar_tensor(loss, squares.options()), [of_squares](const Tensor& grad) {
            return Tensors{scaled(of_squares, grad.item<double>())};
          }};
}

}  // namespace

Tensor potato_hinges(const ZScoreRankLossOptions& options, const Tensor& z, const Tensor& positive,
                     const Tensor& negative) {
  // A hinge is linear in the z of its violators, so autograd sees only one weighted sum.
  const auto shares = [&](const Tensor& violates, const Tensor& pairs) {
    const Tensor chosen = (violates & pairs).to(z.dtype());
    return chosen.div_((averages_pairs(options) ? pairs : chosen).sum(1, true).clamp_min_(1));
  };
  const double far = options.threshold() + options.margin();
  const Tensor outside = shares(z > options.threshold(), positive);
  const Tensor inside = shares(z < far, negative);
  const Tensor bounds =
      outside.new_full(z.sizes(), far).masked_fill_(positive, options.threshold());
  const Tensor slopes = added(outside, inside, -options.negative_weight());
  return ((z - bounds) * scaled(slopes, 1 / static_cast<double>(z.size(0)))).sum();
}

Tensor hinges_of_queries(const ZScoreRankLossOptions& options, const Potato& potatoes,
                         const Tensor& squares, const Indices& labels) {
  const auto formula = [options, labels](const Tensors& given) {
    const Tensor z = Potato{{}, given[1], given[2]}.z_scores(given[0].t());
    const PairMasks masks(labels, z.device());
    return potato_hinges(options, take_rows(z.t(), labels), masks.positive, masks.negative);
  };
  const auto is_class = [&](int64_t label) { return label >= 0 && label < options.classes(); };
  if (!is_plain(squares) || !std::ranges::all_of(labels, is_class))
    return formula({squares, potatoes.log_mean, potatoes.log_variance});
  const auto pass = [&](const Tensors& dense) {
    return dense[0].scalar_type() == at::kFloat
               ? hinge_pass<float>(options, potatoes, dense[0], labels)
               : hinge_pass<double>(options, potatoes, dense[0], labels);
  };
  // Copies, since the statistics move on before the backward pass.
  return by_pass(
      {squares}, pass,
      [formula, mean = scaled(potatoes.log_mean, 1), variance = scaled(potatoes.log_variance, 1)](
          const Tensors& given) { return formula({given[0], mean, variance}); });
}

}  // namespace spdnn::internal
