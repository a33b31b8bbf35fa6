#include <spdnn/evaluation/scores.h>
#include <spdnn/evaluation/statistics.h>
#include <spdnn/report/internal/comparisons.h>
#include <spdnn/report/internal/html.h>

#include <iomanip>

namespace spdnn::report {
namespace {

/// With more methods, each is compared only with the first of its population.
constexpr size_t kMostMethodsInAllPairs = 6;

std::vector<std::pair<size_t, size_t>> compared_pairs(const std::vector<Method>& methods) {
  std::vector<std::pair<size_t, size_t>> pairs;
  std::vector<bool> compared(methods.size());
  for (size_t i = 0; i < methods.size(); ++i) {
    for (size_t j = i + 1; j < methods.size(); ++j) {
      if (!methods[i].can_pair_with(methods[j])) continue;
      if (methods.size() <= kMostMethodsInAllPairs || !compared[j]) pairs.emplace_back(i, j);
      compared[j] = true;
    }
  }
  return pairs;
}

std::string p_text(double p) {
  return text(std::setprecision(4), p);
}

std::map<std::string, double> by_subject(const Results& results, const Method& method,
                                         const std::string& measure) {
  if (measure != main_measure(results)) return results.means_by("subject", method.label, measure);
  std::map<std::string, double> values;
  for (const auto& [subject, result] : method.subjects) values[subject] = result.value;
  return values;
}

std::vector<Names> tests_of(const Results& results, const std::vector<Method>& methods,
                            const std::string& measure) {
  std::vector<Names> rows;
  std::vector<double> p_values;
  for (const auto& [i, j] : compared_pairs(methods)) {
    const auto baseline = by_subject(results, methods[i], measure);
    std::vector<double> differences;
    for (const auto& [subject, value] : by_subject(results, methods[j], measure)) {
      // Without subjects of their own, the folds' names stand in `means_by`.
      if (methods[i].subjects.contains(subject) && baseline.contains(subject) &&
          !std::isnan(value - baseline.at(subject)))
        differences.push_back(value - baseline.at(subject));
    }
    if (differences.size() < 2) continue;
    p_values.push_back(wilcoxon_p(differences));
    rows.push_back({methods[j].label, methods[i].label, measure_title(measure),
                    measure_text(mean_and_spread(differences).first),
                    interval_text(internal::mean_interval(differences)), p_text(p_values.back()),
                    "", text(differences.size()),
                    methods[i].has_test_trials_of(methods[j]) ? "" : "The test trials differ."});
  }
  const std::vector<double> corrected = holm(p_values);
  for (size_t i = 0; rows.size() > 1 && i < rows.size(); ++i) rows[i][6] = p_text(corrected[i]);
  return rows;
}

}  // namespace

std::string paired_tests(const Results& results, const std::vector<Method>& methods) {
  std::vector<Names> rows{{"Method", "Against", "Measure", "Mean difference", "95% interval", "p",
                           "p (Holm)", "Subjects", "Notes"}};
  Names measures{main_measure(results)};
  if (measures.front() == "roc_auc")
    measures.insert(measures.end(), {"balanced_accuracy", "accuracy"});
  for (const std::string& measure : measures)
    std::ranges::move(tests_of(results, methods, measure), std::back_inserter(rows));
  if (rows.size() == 1) return "";
  return table(rows, "tests") +
         remark(text("Each p is from a two-sided Wilcoxon signed-rank test, paired by subject. It "
                     "cannot fall below 0.05 with fewer than six subjects. The interval is "
                     "Student's, without a correction.",
                     methods.size() > kMostMethodsInAllPairs
                         ? " Each method is compared with the first."
                         : ""));
}

std::string analysis_of_variance(const Results& results, const std::vector<Method>& methods) {
  if (methods.size() < 3) return "";  // For two, the paired test says as much.
  std::vector<std::vector<double>> scores(methods.size());
  for (const auto& first : methods.front().subjects) {
    const auto has_subject = [&](const Method& method) {
      return method.can_pair_with(methods.front()) && method.subjects.contains(first.first) &&
             !std::isnan(method.subjects.at(first.first).value);
    };
    if (!std::ranges::all_of(methods, has_subject)) continue;
    for (size_t i = 0; i < methods.size(); ++i)
      scores[i].push_back(methods[i].subjects.at(first.first).value);
  }
  if (scores.front().size() < 2) return "";
  const RepeatedMeasures anova(scores);
  std::vector<Names> rows{{"Method", "Against", "Mean difference", "p (Tukey)"}};
  for (const auto& [i, j] : compared_pairs(methods)) {
    rows.push_back({methods[j].label, methods[i].label,
                    measure_text(anova.means[j] - anova.means[i]), p_text(anova.tukey_p(i, j))});
  }
  return paragraph(text(
             "The repeated-measures ANOVA of the ",
             (main_measure(results) == "roc_auc" ? "ROC-AUC"
                                                 : lowercase(measure_title(main_measure(results)))),
             " over ", scores.front().size(), " subjects gives F(", anova.effect_freedom, ", ",
             anova.error_freedom, ") = ", p_text(anova.f), " and p = ", p_text(anova.p),
             ". It assumes sphericity. Tukey's test corrects for all pairs of methods.")) +
         table(rows, "tukey");
}

}  // namespace spdnn::report
