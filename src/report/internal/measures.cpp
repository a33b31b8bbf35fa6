#include <spdnn/evaluation/scores.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/measures.h>
#include <spdnn/report/internal/plot.h>

namespace spdnn::report {
namespace {

/// A figure with more subjects, or more methods for each, cannot be read.
constexpr size_t kMostSubjectsDrawn = 40;
constexpr size_t kMostMethodsPerSubject = 4;

void add_point(Series& series, double x, double y, internal::Interval interval) {
  series.x.push_back(x);
  series.y.push_back(y);
  series.low.push_back(interval.low);
  series.high.push_back(interval.high);
}

std::string with_interval(const std::string& value, internal::Interval interval) {
  return std::isnan(interval.low) ? value : text(value, " (", interval_text(interval), ")");
}

std::string mean_over_seeds(const Results& results, const Method& method, const std::string& name) {
  std::vector<double> values;
  for (const auto& [seed, value] : results.means_by("seed", method.label, name))
    values.push_back(value);
  const auto [mean, spread] = mean_and_spread(values);
  if (!(spread > 1e-12 * std::abs(mean))) return measure_text(mean);
  return measure_text(mean) + " ± " + (mean < 0.01 ? measure_text(spread) : fixed_text(spread, 3));
}

std::string methods_figure(const std::string& title, const std::vector<Method>& methods) {
  Series subjects{.line = false, .points = true, .faint = true};
  Series means{.line = false, .points = true};
  Plot plot{"", title};
  for (const Method& method : methods) {
    const auto position = static_cast<double>(plot.categories.size());
    plot.categories.push_back(method.label);
    for (const double value : method.values()) add_point(subjects, position - 0.15, value, {});
    add_point(means, position + 0.1, mean_and_spread(method.values()).first, method.interval());
  }
  plot.series = {means, subjects};
  return figure(plot.svg(), title + " of each subject in grey, and the mean with its 95% interval");
}

/// The methods were tested on the same trials.
std::string subject_rows(const std::string& title, const std::vector<const Method*>& methods,
                         const std::string& id) {
  std::vector<Names> rows{{"Subject", "Test trials", "Chance", "Threshold"}};
  Plot plot{"Subject", title};
  Series thresholds{.name = "threshold", .line = false, .faint = true, .levels = true};
  for (const auto& [subject, result] : methods.front()->subjects) {
    const double threshold = result.threshold;
    rows.push_back({subject, result.trials > 0 ? text(result.trials) : "",
                    measure_text(result.chance), measure_text(threshold)});
    add_point(thresholds, static_cast<double>(plot.categories.size()), threshold, {});
    plot.categories.push_back(subject);
  }
  const auto count = static_cast<double>(methods.size());
  for (const Method* method : methods) {
    rows.front().push_back(methods.size() > 1 ? method->label : title);
    rows.front().push_back(methods.size() > 1 ? "p of " + method->label : "p (permutations)");
    const double shift = (static_cast<double>(plot.series.size()) + 0.5 - count / 2) * 0.6 / count;
    Series series{.name = methods.size() > 1 ? method->label : "", .line = false, .points = true};
    for (const auto& [subject, result] : method->subjects) {
      const size_t row = series.x.size();
      const char* star = result.value >= thresholds.y[row] - 1e-12 ? "*" : "";
      rows[row + 1].push_back(with_interval(measure_text(result.value) + star, result.interval));
      rows[row + 1].push_back(measure_text(result.p_value));
      add_point(series, static_cast<double>(row) + shift, result.value, result.interval);
    }
    plot.series.push_back(std::move(series));
  }
  if (!std::isnan(mean_and_spread(thresholds.y).first)) plot.series.push_back(thresholds);
  const bool readable =
      methods.size() <= kMostMethodsPerSubject && plot.categories.size() <= kMostSubjectsDrawn;
  // The results come first, where a narrow window shows them.
  for (Names& row : rows) std::rotate(row.begin() + 1, row.begin() + 4, row.end());
  return table(rows, id) +
         (readable ? figure(plot.svg(), title + " of each subject, with its 95% interval") : "");
}

}  // namespace

std::string main_measures(const Results& results, const std::vector<Method>& methods) {
  if (methods.empty()) return "";
  if (std::ranges::all_of(methods, [](const Method& one) { return one.subjects.empty(); }))
    return paragraph("No trial was held out for testing, so there is nothing to measure.");
  const std::vector<Names> summary = results.summary();
  Names shown(summary.front().begin() + 1, summary.front().end() - 1);
  if (shown.front() == "accuracy") shown.insert(shown.begin() + 1, {"balanced_accuracy", "kappa"});
  const std::string main = main_measure(results);
  if (const auto first = std::ranges::find(shown, main); first != shown.end())
    std::rotate(shown.begin(), first, first + 1);
  std::vector<Names> rows{{"Method"}};
  for (const Method& method : methods) rows.push_back({method.label});
  const auto add_column = [&](const std::string& title, const auto& cell) {
    rows.front().push_back(title);
    for (size_t i = 0; i < methods.size(); ++i) rows[i + 1].push_back(cell(i));
  };
  const bool several = methods.front().subjects.size() > 1;
  for (const std::string& name : shown) {
    add_column(measure_title(name),
               [&](size_t i) { return mean_over_seeds(results, methods[i], name); });
    if (name != main) continue;
    add_column(several ? "Over subjects (95% interval)" : "Over trials (95% interval)",
               [&](size_t i) {
                 return with_interval(measure_text(mean_and_spread(methods[i].values()).first),
                                      methods[i].interval());
               });
  }
  add_column("Notes", [&](size_t i) { return summary[i + 1].back(); });
  const std::string html = table(rows, "results");
  return (main == "roc_auc"
              ? paragraph(
                    "The classes are unbalanced, so always naming the largest has a high accuracy. "
                    "The methods are therefore judged by their ROC-AUC, for which chance is 0.5.")
              : "") +
         html +
         remark(text(
             "The column with the interval weighs all ", several ? "subjects" : "test trials",
             " alike. The other columns are means over the folds",
             html.find("±") == std::string::npos ? "."
                                                 : ", ± the standard deviation over the seeds.")) +
         (methods.size() > 1 ? methods_figure(measure_title(main), methods) : "");
}

std::string subject_measures(const Results& results, const std::vector<Method>& methods) {
  std::vector<std::vector<const Method*>> groups;
  for (const Method& method : methods) {
    if (method.subjects.empty()) continue;
    const auto group = std::ranges::find_if(
        groups, [&](const auto& members) { return method.has_test_trials_of(*members.front()); });
    (group == groups.end() ? groups.emplace_back() : *group).push_back(&method);
  }
  if (groups.empty()) return "";
  const bool has_chance = std::ranges::any_of(methods, [](const Method& method) {
    return std::ranges::any_of(method.subjects,
                               [](const auto& one) { return one.second.chance > 0; });
  });
  const std::string main = main_measure(results);
  const bool ranks = main == "roc_auc";
  std::string html = remark(text(
      main == "mae" ? "Student's"
      : ranks       ? "Hanley and McNeil's"
                    : "Wilson's",
      " 95% interval is in brackets, and takes the test trials as independent.",
      !has_chance ? ""
      : ranks     ? " A star marks a ROC-AUC that reaches the threshold, and so beats chance by a "
                    "Mann-Whitney test at 5%."
                  : " Chance is the share of the subject's largest class. A star marks an accuracy "
                    "that reaches the threshold, and so beats chance by a binomial test at 5%."));
  if (groups.size() > 1)
    html += paragraph(
        "The methods were not all tested on the same trials, so each set of test "
        "trials has a table of its own.");
  for (size_t i = 0; i < groups.size(); ++i) {
    if (groups.size() > 1 && groups[i].size() == 1)
      html += element("h3", escape(groups[i].front()->label));
    html += subject_rows(measure_title(main), groups[i],
                         i == 0 ? "subjects" : text("subjects-", i + 1));
  }
  return html;
}

std::string swept_keys(const Results& results) {
  // key → method → value → rows
  std::map<std::string,
           std::map<std::string, std::map<std::string, std::vector<const Results::Row*>>>>
      groups;
  std::map<std::string, Names> values_of;
  for (const Results::Row& row : results.rows) {
    for (const auto& [key, value] : results.runs[row.run].setting) {
      groups[key][results.runs[row.run].method][value].push_back(&row);
      values_of[key].push_back(value);
    }
  }
  const std::string main = main_measure(results);
  std::string html;
  for (const auto& [key, methods] : groups) {
    Plot plot{key, measure_title(main), {}, distinct(values_of[key])};
    for (const auto& [method, values] : methods) {
      for (const std::string& measure : {main, "validation_" + main}) {
        Series series{.name = method + (measure == main ? "" : ", validation"), .points = true};
        for (size_t i = 0; i < plot.categories.size(); ++i) {
          std::vector<double> scores;
          if (!values.contains(plot.categories[i])) continue;
          for (const Results::Row* row : values.at(plot.categories[i]))
            scores.push_back(row->figure(measure));
          series.x.push_back(static_cast<double>(i));
          series.y.push_back(mean_and_spread(scores).first);
        }
        if (!std::isnan(mean_and_spread(series.y).first)) plot.series.push_back(std::move(series));
      }
    }
    html += figure(plot.svg(),
                   measure_title(main) + " against " + key + ", as a mean over everything else");
  }
  return html;
}

}  // namespace spdnn::report
