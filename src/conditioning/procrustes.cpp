#include <spdnn/common/log.h>
#include <spdnn/conditioning/internal/domains.h>
#include <spdnn/conditioning/procrustes.h>
#include <spdnn/data/internal/domain_name.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/optim/conjugate_gradient.h>

namespace spdnn {
namespace {

/// The mean of ‖log X‖² for each band, shaped to broadcast.
Tensor dispersion_of(const Tensor& logs) {
  return logs.square().sum({-2, -1}, /*keepdim=*/true).mean(0);
}

void require_recentred(const Trials& training) {
  const Tensor logs = logm(training.x);
  const Tensor offset = logs.mean(0).square().sum() / dispersion_of(logs).sum();
  require(offset.item<double>() < 0.25,
          "the matrices are not centred on the identity; put `recenter` before it");
}

/// The orthogonal Q, per band, that minimises Σₖ ‖QᵀSₖQ − Tₖ‖². The cost has local minima, so it
/// starts from the identity and from the match of each class's eigenvectors.
Tensor best_rotation(const Tensor& sources, const Tensor& targets) {
  const auto cost = [&](const Tensor& q) {
    return (congruence(sources, q) - targets).square().sum();
  };
  std::vector<Tensor> starts{identity_like(sources).expand_as(sources[0]).contiguous()};
  for (int64_t k = 0; k < sources.size(0); ++k) {
    const Tensor from = decompose(sources[k]).vectors;
    const Tensor to = decompose(targets[k]).vectors;
    // An eigenvector's sign is free. The best signs s maximise sᵀAs, here by A's leading vector.
    const Tensor agreement = (congruence(sources, from) * congruence(targets, to)).sum(0);
    const Tensor off_diagonal = agreement * (1 - identity_like(agreement));
    const Tensor leading = decompose(off_diagonal).vectors.select(-1, -1).unsqueeze(-2);
    starts.push_back(at::where(leading < 0, -from, from).matmul(to.mT()));
  }
  Minimum best;
  for (const Tensor& start : starts) {
    Minimum found = minimize(cost, start, manifold(Constraint::kStiefel), {200, 1e-6});
    if (best.costs.empty() || found.costs.back() < best.costs.back() * (1 - 1e-6))
      best = std::move(found);
  }
  return best.point;
}

void bind_domain(Fields& fields, std::string& by) {
  fields.choice("by", by, {"subject", "session", "run"},
                "Group of trials that is treated as one domain");
}

}  // namespace

void Stretch::learn(const Trials& training, const Random& /*random*/) {
  require_recentred(training);
  internal::warn_if_domain_is_absent("stretch", training, by_);
  const Tensor logs = logm(training.x);
  const Tensor found = dispersion_of(logs);
  store("dispersion", dispersion_ ? at::full_like(found, *dispersion_) : found);
  const std::vector<Indices> domains = training.partition(group_key(by_));
  for (const Indices& rows : domains.size() > 1 ? domains : std::vector<Indices>())
    store(internal::domain_key("dispersion", training, by_, rows.front()),
          dispersion_of(take_rows(logs, rows)));
}

Trials Stretch::transform(Trials trials) const {
  // Fewer trials of a training domain take the dispersion that it had then.
  constexpr int64_t kEnoughTrials = 8;
  return internal::for_each_domain(trials, by_, [&](const Tensor& x, const Indices& rows) {
    const std::string key = internal::domain_key("dispersion", trials, by_, rows.front());
    const Tensor logs = logm(x);
    const bool is_remembered = !is_tracing() && std::ssize(rows) < kEnoughTrials && has(key);
    const Tensor own = is_remembered ? stored(key) : dispersion_of(logs);
    return expm(logs * at::where(own > epsilon(at::kDouble), stored("dispersion") / own, 1).sqrt());
  });
}

std::string Rotate::key_of(const Trials& trials, const Indices& domain) const {
  return internal::domain_key("rotation", trials, by_, domain.front());
}

void Rotate::learn(const Trials& training, const Random& /*random*/) {
  require_recentred(training);
  internal::warn_if_domain_is_absent("rotate", training, by_);
  const std::vector<Indices> domains = training.partition(group_key(by_));
  Names names;
  for (const Indices& rows : domains) names.push_back(training.group(by_, rows.front()));
  const std::string target = target_.empty() ? distinct(names).back() : target_;
  require(std::ranges::count(names, target) > 0, "no training trial has the ", by_, " ",
          quote(target), "; the target needs some labelled trials. There are ",
          join(distinct(names)));
  require(std::ranges::count(names, target) == 1, "the ", by_, " ", quote(target),
          " occurs in several subjects or sessions; rotate by those, or train each apart");
  if (domains.size() == 1)
    warn(text("rotate: the training trials have only one ", by_, ", so nothing is rotated"));

  const Names classes = distinct(training.labels);
  const auto class_means = [&](size_t domain) {
    const Indices& rows = domains[domain];
    std::vector<Tensor> means;
    for (const Indices& members :
         class_members(class_indices(take(training.labels, rows), classes), std::ssize(classes))) {
      require(!members.empty(), "the ", by_, " ", quote(names[domain]),
              " has no training trial of the class ", quote(classes[means.size()]));
      means.push_back(
          metric_named(kDefaultMetric).mean(take_rows(training.x, take(rows, members))));
    }
    return at::stack(means);
  };
  const Tensor targets = class_means(std::ranges::find(names, target) - names.begin());
  for (size_t domain = 0; domain < domains.size(); ++domain) {
    if (names[domain] != target)
      store(key_of(training, domains[domain]), best_rotation(class_means(domain), targets));
  }
}

Trials Rotate::transform(Trials trials) const {
  return internal::for_each_domain(trials, by_, [&](const Tensor& x, const Indices& rows) {
    const std::string key = key_of(trials, rows);
    return has(key) ? congruence(x, stored(key)) : x;
  });
}

StepFactory configure_stretch(Fields& fields) {
  std::string by = "session";
  std::optional<double> dispersion;
  bind_domain(fields, by);
  fields.option("dispersion", dispersion,
                "The mean squared distance to the identity that every domain gets; auto is that of "
                "the training trials",
                kPositive);
  return step_factory<Stretch>(by, dispersion);
}

StepFactory configure_rotate(Fields& fields) {
  std::string by = "session";
  std::string target;
  bind_domain(fields, by);
  fields.option("target", target,
                "The domain that the others are turned towards; by default the last in training");
  return step_factory<Rotate>(by, target);
}

}  // namespace spdnn
