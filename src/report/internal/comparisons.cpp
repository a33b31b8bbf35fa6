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
      if (!methods[i].shares_population(methods[j])) continue;
      if (methods.size() <= kMostMethodsInAllPairs || !compared[j]) pairs.emplace_back(i, j);
      compared[j] = true;
    }
  }
  return pairs;
}

std::string p_text(double p) {
  return text(std::setprecision(4), p);
}

}  // namespace

std::string paired_tests(const Results& results, const std::vector<Method>& methods) {
  std::vector<Names> rows{
      {"Method", "Against", "Subjects", "Mean difference", "95% interval", "p", "p (Holm)"}};
  std::vector<double> p_values;
  for (const auto& [i, j] : compared_pairs(methods)) {
    std::vector<double> differences;
    for (const auto& [subject, result] : methods[j].subjects) {
      if (methods[i].subjects.contains(subject))
        differences.push_back(result.value - methods[i].subjects.at(subject).value);
    }
    if (differences.size() < 2) continue;
    p_values.push_back(wilcoxon_p(differences));
    rows.push_back({methods[j].label, methods[i].label, text(differences.size()),
                    measure_text(mean_and_spread(differences).first),
                    interval_text(internal::mean_interval(differences)), p_text(p_values.back())});
  }
  if (p_values.empty()) return "";
  const std::vector<double> corrected = holm(p_values);
  for (size_t i = 0; i < corrected.size(); ++i)
    rows[i + 1].push_back(corrected.size() > 1 ? p_text(corrected[i]) : "");
  return table(rows, "tests") +
         remark(text("Each p is from a two-sided Wilcoxon signed-rank test of the ",
                     lowercase(measure_title(results.main_figure())),
                     ", paired by subject. It cannot fall below 0.05 with fewer than six "
                     "subjects. The interval is Student's, without a correction.",
                     methods.size() > kMostMethodsInAllPairs
                         ? " Each method is compared with the first."
                         : ""));
}

std::string analysis_of_variance(const Results& results, const std::vector<Method>& methods) {
  if (methods.size() < 3) return "";  // For two, the paired test says as much.
  std::vector<std::vector<double>> scores(methods.size());
  for (const auto& first : methods.front().subjects) {
    const auto has_subject = [&](const Method& method) {
      return method.shares_population(methods.front()) && method.subjects.contains(first.first);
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
             "The repeated-measures ANOVA of the ", lowercase(measure_title(results.main_figure())),
             " over ", scores.front().size(), " subjects gives F(", anova.effect_freedom, ", ",
             anova.error_freedom, ") = ", p_text(anova.f), " and p = ", p_text(anova.p),
             ". It assumes sphericity. Tukey's test corrects for all pairs of methods.")) +
         table(rows, "tukey");
}

}  // namespace spdnn::report
