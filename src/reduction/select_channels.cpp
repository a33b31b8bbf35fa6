#include <spdnn/classifiers/knn.h>
#include <spdnn/classifiers/mdm.h>
#include <spdnn/common/progress.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/geometry/channel_removal.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/reduction/select_channels.h>

namespace spdnn {
namespace {

/// The two parts of Eq. 5: the summed distances between class means, and the summed variances.
Tensor distance_and_variance(const Labelled& set, const Tensor& means) {
  const Metric& metric = metric_named(kDefaultMetric);
  Tensor variance = set.x.new_zeros({});
  for (int64_t label = 0; label < set.classes(); ++label) {
    variance += metric
                    .cross_squared_distances(means.narrow(0, label, 1),
                                             take_rows(set.x, set.members[label]))
                    .mean();
  }
  return at::stack({metric.pairwise_distances(means).sum() / 2, variance});
}

}  // namespace

Signature SelectChannels::output(const Signature& input) const {
  input.expect(Space::kSpd);
  require(options_.channels() >= 1 && options_.channels() <= input.rows(), "cannot keep ",
          options_.channels(), " channels: there are only ", input.rows());
  return input.with_matrix_size(options_.channels());
}

void SelectChannels::check_training_size(int64_t trials) const {
  const CriterionOptions& criterion = options_.criterion();
  if (criterion.criterion == Criterion::kMarginAndAgreement)
    require_neighbors(criterion.neighbors, trials - 1);
}

void SelectChannels::learn(const Trials& training, const Random& random) {
  Labelled set = labelled(training.x, class_indices(training.labels, distinct(training.labels)),
                          random, {}, internal::sources_of(training));
  const int64_t n = set.x.size(-1);
  // A round costs about the cube of its channels.
  const auto work_below = [](int64_t channels) { return std::pow(channels, 4); };
  Progress progress("selecting channels", work_below(n) - work_below(options_.channels()));
  Indices remaining = index_range(n);
  Indices order;
  std::vector<double> criteria;
  Tensor means = class_centers(set.x, set.members, {});
  std::vector<Tensor> parts{distance_and_variance(set, means)};
  for (int64_t size = n; size > options_.channels(); --size) {
    const auto [best, position] =
        criterion_without_each_channel(set, means, options_.criterion()).max(0);
    const auto dropped = position.item<int64_t>();
    criteria.push_back(best.item<double>());
    order.push_back(remaining[dropped]);
    remaining.erase(remaining.begin() + dropped);
    const Tensor others = index_tensor(complement({dropped}, size), set.x.device());
    set.x = submatrices(set.x, others);
    means =
        options_.refit_means() ? class_centers(set.x, set.members, {}) : submatrices(means, others);
    parts.push_back(distance_and_variance(set, means));
    progress.advance(work_below(size) - work_below(size - 1), text(size - 1, " left"));
  }
  order.insert(order.end(), remaining.begin(), remaining.end());
  store("order", index_tensor(order));
  store("criteria", at::tensor(criteria, at::kDouble));
  store("distance_and_variance", at::stack(parts));
  names_ = training.channels;
}

Indices SelectChannels::kept() const {
  Indices channels = order();
  require(std::ssize(channels) >= options_.channels(), "the stored order of channels is damaged");
  channels.erase(channels.begin(), channels.end() - options_.channels());
  std::ranges::sort(channels);
  return channels;
}

Trials SelectChannels::transform(Trials trials) const {
  const Tensor channels = std::get<0>(stored("order").slice(0, -options_.channels()).sort());
  trials.x = submatrices(trials.x, is_tracing() ? channels : channels.to(trials.x.device()));
  if (!trials.channels.empty()) trials.channels = take(trials.channels, kept());
  return trials;
}

std::map<std::string, Table> SelectChannels::tables() const {
  const Indices channels = order();
  const std::vector<double> criteria = to_doubles(stored("criteria"));
  Table table{{"round", "channel", "index", "status", "channels_left", "criterion"}};
  for (size_t i = 0; i < channels.size(); ++i) {
    const std::string name = names_.empty() ? text(channels[i]) : names_[channels[i]];
    table.rows.push_back(i < criteria.size()
                             ? Names{text(i + 1), name, text(channels[i]), "dropped",
                                     text(channels.size() - i - 1), number_text(criteria[i])}
                             : Names{"", name, text(channels[i]), "kept", "", ""});
  }
  if (!has("distance_and_variance")) return {{"elimination", table}};  // Format 1.
  const std::vector<double> parts = to_doubles(stored("distance_and_variance"));
  Table course{{"channels", "criterion", "class_distance", "class_variance"}};
  for (size_t i = 0; i <= criteria.size(); ++i) {
    course.rows.push_back({text(channels.size() - i), i > 0 ? number_text(criteria[i - 1]) : "",
                           number_text(parts.at(2 * i)), number_text(parts.at(2 * i + 1))});
  }
  return {{"elimination", table}, {"criteria", course}};
}

Variants SelectChannels::variants() const {
  Variants sizes{"channels"};
  for (int64_t size = options_.channels(); options_.curve() && size <= stored("order").size(0);
       ++size)
    sizes.values.push_back(size);
  return sizes;
}

StepFactory configure_select_channels(Fields& fields) {
  fields.exempt(Invariant::kEveryOptionActs, "it only adds a table to the run folder", {"curve"});
  fields.traits().example = "channels: 4";
  SelectChannelsOptions options(10);
  CriterionOptions& criterion = options.criterion();
  fields.option("channels", options.channels(), "Number of channels to keep", kPositive);
  fields.choice("criterion", criterion.criterion,
                {{"crit0", Criterion::kDistance},
                 {"crit1", Criterion::kDistanceOverVariance},
                 {"margin", Criterion::kMargin},
                 {"crit2", Criterion::kMarginAndAgreement}},
                "How a set of channels is judged. crit0 is the distance between the class means, "
                "crit1 divides it by the squared variance, margin is an SVM's margin, and crit2 "
                "adds the SVM's agreement with the nearest neighbours");
  fields.option("refit_means", options.refit_means(),
                "Estimate the class means again after each round of removing channels");
  fields.option("curve", options.curve(),
                "Also test every larger number of channels, for curve.csv");
  criterion.svm.bind(fields);
  fields.option("neighbors", criterion.neighbors,
                "Number of nearest neighbours whose vote crit2 compares with the SVM's", kPositive);
  fields.option("agreement_weight", criterion.agreement_weight,
                "Weight in crit2 of the agreement between the SVM and the nearest neighbours",
                kNonNegative);
  fields.unused_unless(criterion.uses_means(), {"refit_means"}, "with an SVM's criterion");
  fields.unused_unless(!criterion.uses_means(), {"sigma", "c", "folds"}, "with crit0 or crit1");
  fields.unused_unless(criterion.criterion == Criterion::kMarginAndAgreement,
                       {"neighbors", "agreement_weight"}, "without crit2");
  return step_factory<SelectChannels>(options);
}

}  // namespace spdnn
