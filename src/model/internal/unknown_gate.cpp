#include <spdnn/model/internal/unknown_gate.h>
#include <spdnn/runtime/internal/program.h>

namespace spdnn::internal {
namespace {

/// A new trial's rank among n like it is uniform, so it exceeds the k-th largest with a probability
/// of k / (n + 1). This is the largest k that keeps the rate.
int64_t rank_for_rate(int64_t trials, double rate) {
  return std::min(trials, static_cast<int64_t>(static_cast<double>(trials + 1) * rate + 1e-9));
}

}  // namespace

UnknownGate::UnknownGate(const std::string& metric, bool has_logarithms)
    : potatoes_(metric),
      has_logarithms_(has_logarithms),
      takes_logarithms_(has_logarithms && potatoes_.take_logarithms()) {}

Tensor UnknownGate::input(const Embedding& embedding) const {
  return takes_logarithms_ ? embedding.logarithms() : embedding.matrices();
}

void UnknownGate::fit(const Embedding& training, const Indices& labels, const Tensor& weights) {
  potatoes_.fit(labelled(input(training), labels, Random(0), weights));
}

void UnknownGate::set_threshold(const Embedding& validation, double rate) {
  const Tensor z = smallest_z(validation);
  require_trials_for_rate(z.size(0), rate);
  require(z.isfinite().all().item<bool>(), "the z-scores of the validation trials are not finite");
  // The margin keeps rounding from deciding about the trial that sets it.
  threshold_ = std::get<0>(z.topk(rank_for_rate(z.size(0), rate))).min().item<double>() +
               std::sqrt(epsilon(validation.values().scalar_type()));
}

Tensor UnknownGate::smallest_z(const Embedding& embedding) const {
  return potatoes_.z_scores(input(embedding)).to(at::kDouble).amin(1);
}

Tensor UnknownGate::with_unknown(const Tensor& scores, const Embedding& embedding) const {
  using runtime::internal::kMostExcess;
  require(!std::isnan(threshold_), "model.unknown: call fit_unknown first");
  const Tensor odds = (smallest_z(embedding) - threshold_).clamp(-kMostExcess, kMostExcess).exp();
  const Tensor all = at::cat({scores, (scores.amax(1) * odds).unsqueeze(1)}, 1);
  return all / all.sum(1, /*keepdim=*/true);
}

void UnknownGate::lower(Lowering& program) const {
  if (has_logarithms_ && !takes_logarithms_) program.exp();
  potatoes_.lower_z_scores(program);
  const int64_t classes = potatoes_.state().at("log_means").size(0);
  program.linear(at::eye(classes, at::kDouble), at::full({classes}, -threshold_, at::kDouble));
}

TensorMap UnknownGate::state() const {
  TensorMap state = potatoes_.state();
  state["threshold"] = at::scalar_tensor(threshold_, at::kDouble);
  return state;
}

void UnknownGate::load_state(TensorMap state, at::ScalarType dtype) {
  threshold_ = entry(state, "threshold").item<double>();
  state.erase("threshold");
  for (auto& [name, tensor] : state) tensor = tensor.to(dtype);
  potatoes_.load_state(std::move(state));
}

Tensor excess_of(const Tensor& scores) {
  return (scores.select(1, -1) / scores.slice(1, 0, -1).amax(1)).log();
}

void require_trials_for_rate(int64_t trials, double rate) {
  require(rank_for_rate(trials, rate) >= 1, "a false_rejection_rate of ", rate, " needs at least ",
          std::llround(std::ceil(1 / rate - 1e-9)) - 1, " validation trials, but there are ",
          trials, "; ", trials == 0 ? "set" : "raise", " evaluation.validation.fraction");
}

}  // namespace spdnn::internal
