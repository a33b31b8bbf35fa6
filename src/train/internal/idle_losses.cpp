#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/losses/embedding_loss.h>
#include <spdnn/optim/parameters.h>
#include <spdnn/train/internal/idle_losses.h>

#include <c10/util/ScopeExit.h>
#include <torch/csrc/autograd/autograd.h>

namespace spdnn::internal {
namespace {

/// The option `metric` of the loss, or of the loss within it. Ours that have none compare
/// logarithms. Empty if it is no metric loss.
std::string metric_of(const Setting& options, const Objective& loss) {
  if (const Setting* inner = options.find("loss"); inner != nullptr && inner->is_map()) {
    const Setting* metric = inner->find("metric");
    return metric != nullptr ? metric->value : kLogEuclidean;
  }
  const Setting* metric = options.find("metric");
  if (metric != nullptr && std::ranges::count(metric_names(), metric->value) > 0)
    return metric->value;
  return dynamic_cast<const MetricLoss*>(&loss) != nullptr ? kLogEuclidean : "";
}

/// Whether a random sum of the distances between some training trials has a gradient that the
/// weights can follow on their manifolds.
bool can_change_distances(BuiltNetwork& model, const Examples& training,
                          const std::string& metric) {
  std::vector<Parameter> parameters = constrained_parameters(*model.network);
  std::erase_if(parameters, [](const Parameter& own) { return !own.tensor.requires_grad(); });
  if (parameters.empty()) return false;
  std::vector<Tensor> tensors;
  tensors.reserve(parameters.size());
  for (const Parameter& parameter : parameters) tensors.push_back(parameter.tensor);

  const Silence silence;
  const at::AutoGradMode with_gradient(true);
  const auto restore = c10::make_scope_exit(
      [&, was_training = model.network->is_training()] { model.network->train(was_training); });
  model.network->eval();
  Random random(0);
  Indices trials = random.permutation(training.size());
  trials.resize(std::min<size_t>(trials.size(), 16));
  const auto [geometry, x] =
      run_to(*model.network, training.rows(trials), 0, model.embedding_depth(),
             {.domains = training.domains_of(trials), .random = &random})
          .under(metric);
  const Tensor squares = geometry.pairwise_squared_distances(x);
  if (!squares.requires_grad()) return false;
  const Tensor sum = (squares * random_normal(squares.sizes(), random).to(squares.options())).sum();
  const std::vector<Tensor> gradients =
      torch::autograd::grad({sum}, tensors, {}, false, false, /*allow_unused=*/true);

  const at::NoGradGuard no_grad;
  const double rounding = std::sqrt(epsilon(squares.scalar_type())) * squares.norm().item<double>();
  for (size_t i = 0; i < gradients.size(); ++i) {
    if (!gradients[i].defined()) continue;
    const Tensor along =
        manifold(parameters[i].constraint).gradient(tensors[i].detach(), gradients[i]);
    // Training itself explains a gradient that is not finite.
    const auto size = along.norm().item<double>();
    if (size > rounding || !std::isfinite(size)) return true;
  }
  return false;
}

}  // namespace

void warn_if_distances_are_fixed(const Component<LossFactory>& spec, const Objective& loss,
                                 BuiltNetwork& model, const Examples& training) {
  const std::string metric = metric_of(spec.resolved, loss);
  const bool has_trials = training.size() >= 2 && (training.x.defined() || training.load);
  if (metric.empty() || !has_trials || model.embedding_depth() <= 0 ||
      can_change_distances(model, training, metric))
    return;
  const auto is_frozen = [](const Tensor& weight) { return !weight.requires_grad(); };
  warn(text(spec.place, ": no weight of the network can change the ", metric,
            " distances between trials, so this loss has nothing to train. ",
            std::ranges::any_of(model.network->parameters(), is_frozen)
                ? "Take a layer that can out of training.freeze: a `tangent_map`, or a `bimap` to "
                  "a smaller size"
                : "Let a `tangent_map` layer yield the embedding, or a `bimap` to a smaller size"));
}

}  // namespace spdnn::internal
