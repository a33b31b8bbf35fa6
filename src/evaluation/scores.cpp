#include <spdnn/common/error.h>
#include <spdnn/evaluation/scores.h>

#include <numeric>

namespace spdnn {
namespace {

struct Ranked {
  double score;
  bool relevant;
};

struct Curves {
  double roc_auc;
  double average_precision;
};

/// Walks down the ranking one distinct score at a time, so that ties count together.
Curves integrate_curves(std::vector<Ranked> items) {
  std::ranges::sort(items, std::greater<>(), &Ranked::score);
  double hits = 0;
  double misses = 0;
  double area = 0;
  double precision_sum = 0;
  for (size_t i = 0; i < items.size();) {
    const double earlier_hits = hits;
    const double earlier_misses = misses;
    for (const size_t first = i;
         i < items.size() && (i == first || items[i].score == items[first].score); ++i) {
      (items[i].relevant ? hits : misses) += 1;
    }
    area += (misses - earlier_misses) * (hits + earlier_hits) / 2;
    precision_sum += (hits - earlier_hits) * hits / (hits + misses);
  }
  return {area / (hits * misses), precision_sum / hits};
}

double mean(std::vector<double> values) {
  return mean_and_spread(std::move(values)).first;
}

}  // namespace

std::pair<double, double> mean_and_spread(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  const auto count = static_cast<double>(values.size());
  const double average = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - average) * (value - average);
  return {average, count > 1 ? std::sqrt(squares / (count - 1)) : NAN};
}

std::vector<Indices> confusion_matrix(const Indices& labels, const Tensor& class_scores) {
  const int64_t classes = class_scores.size(1);
  require(class_scores.size(0) == std::ssize(labels), "there must be one row of scores per label");
  const Indices predicted = to_indices(class_scores.argmax(1));
  std::vector<Indices> counts(classes, Indices(classes));
  for (size_t i = 0; i < labels.size(); ++i) ++counts.at(labels[i])[predicted[i]];
  return counts;
}

Scores classification_scores(const Indices& labels, const Tensor& class_scores) {
  const std::vector<Indices> counts = confusion_matrix(labels, class_scores);
  const auto total = static_cast<double>(labels.size());
  double correct = 0;
  double chance = 0;
  std::vector<double> recalls;
  std::vector<double> areas;
  std::vector<double> precisions;
  for (int64_t label = 0; label < std::ssize(counts); ++label) {
    double actual = 0;
    double predicted = 0;
    for (size_t other = 0; other < counts.size(); ++other) {
      actual += static_cast<double>(counts[label][other]);
      predicted += static_cast<double>(counts[other][label]);
    }
    correct += static_cast<double>(counts[label][label]);
    chance += actual * predicted / (total * total);
    recalls.push_back(static_cast<double>(counts[label][label]) / actual);

    std::vector<Ranked> ranked;
    for (const double score : to_doubles(class_scores.select(1, label))) {
      ranked.push_back({score, labels[ranked.size()] == label});
    }
    const Curves curves = integrate_curves(std::move(ranked));
    areas.push_back(curves.roc_auc);
    // Without other trials, any ranking is perfect.
    precisions.push_back(actual < total ? curves.average_precision : NAN);
  }
  const double accuracy = correct / total;
  return {{"accuracy", accuracy},
          {"balanced_accuracy", mean(recalls)},
          {"kappa", (accuracy - chance) / (1 - chance)},
          {"roc_auc", mean(areas)},
          {"classification_map", mean(precisions)}};
}

double roc_auc(const Indices& labels, const Tensor& scores) {
  require(scores.numel() == std::ssize(labels), "there must be one score per label");
  std::vector<Ranked> ranked;
  for (const double score : to_doubles(scores))
    ranked.push_back({score, labels[ranked.size()] != 0});
  return integrate_curves(std::move(ranked)).roc_auc;
}

Scores regression_scores(const Tensor& targets, const Tensor& predicted) {
  require(targets.sizes() == predicted.sizes(), "there must be one prediction per target");
  const Tensor errors = predicted - targets;
  const auto squared = errors.square().mean().item<double>();
  const auto variance = targets.var(/*unbiased=*/false).item<double>();
  return {{"mae", errors.abs().mean().item<double>()},
          {"rmse", std::sqrt(squared)},
          {"r2", (targets != targets[0]).any().item<bool>() ? 1 - squared / variance : NAN}};
}

Scores retrieval_scores(const Indices& labels, const Tensor& distances, const Indices& ks,
                        const Indices& sources) {
  const int64_t count = std::ssize(labels);
  std::vector<double> precisions;
  Indices first_hits;
  for (int64_t query = 0; query < count; ++query) {
    const std::vector<double> row = to_doubles(distances[query]);
    std::vector<Ranked> ranked;
    for (int64_t other = 0; other < count; ++other) {
      if (other == query || (!sources.empty() && sources[other] == sources[query])) continue;
      ranked.push_back({-row[other], labels[other] == labels[query]});
    }
    std::ranges::stable_sort(ranked, std::greater<>(), &Ranked::score);
    const auto hit = std::ranges::find(ranked, true, &Ranked::relevant);
    if (hit == ranked.end()) continue;  // Alone in its class: there is nothing to retrieve.
    first_hits.push_back(hit - ranked.begin());
    precisions.push_back(integrate_curves(std::move(ranked)).average_precision);
  }
  Scores scores{{"retrieval_map", mean(precisions)}};
  for (const int64_t k : ks) {
    const auto found = std::ranges::count_if(first_hits, [&](int64_t rank) { return rank < k; });
    scores.emplace_back(text("recall_at_", k),
                        static_cast<double>(found) / static_cast<double>(first_hits.size()));
  }
  return scores;
}

}  // namespace spdnn
