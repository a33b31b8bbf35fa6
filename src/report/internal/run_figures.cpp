#include <spdnn/evaluation/scores.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/method.h>
#include <spdnn/report/internal/plot.h>
#include <spdnn/report/internal/records.h>
#include <spdnn/report/internal/run_figures.h>

namespace spdnn::report {
namespace {

/// The mean of column `y` over the folds, against column `x`.
Series mean_over_folds(std::vector<Record>& records, const std::string& x, const std::string& y) {
  std::map<double, std::vector<double>> groups;
  for (Record& record : records) {
    if (const auto value = parse_number(record[y]))
      groups[parse_number(record[x]).value_or(0)].push_back(*value);
  }
  Series series{groups.empty() ? "" : y};
  for (const auto& [position, values] : groups) {
    series.x.push_back(position);
    series.y.push_back(mean_and_spread(values).first);
  }
  series.points = groups.size() < 20;
  return series;
}

std::string learning_curves(const Path& folder) {
  std::vector<Record> history = read_records(folder / "history.csv");
  if (history.empty()) return "";
  const auto curve = [&](const std::string& column) {
    return mean_over_folds(history, "epoch", column);
  };
  std::string html = figure(Plot{"Epoch", "Loss", {curve("loss"), curve("validation_loss")}}.svg(),
                            "Learning curves, as means over the folds");
  const std::string score = history.front().contains("validation_mae") ? "mae" : "accuracy";
  Series validation = curve("validation_" + score);
  if (std::exchange(validation.name, "").empty()) return html;
  return html + figure(Plot{"Epoch", measure_title("validation_" + score), {validation}}.svg(),
                       measure_title("validation_" + score) + ", as a mean over the folds");
}

std::string variant_curve(const Path& folder) {
  std::vector<Record> curve = read_records(folder / "curve.csv");
  if (curve.empty()) return "";
  const std::string option = curve.front()["option"];
  return figure(Plot{option, "accuracy", {mean_over_folds(curve, "value", "accuracy")}}.svg(),
                "Test accuracy against " + option);
}

/// What a method recorded of its own fitting, as means over the folds.
std::string method_figures(const Path& folder) {
  struct Analysis {
    const char* file;
    std::string x;
    Names columns;
    const char* unit;
    const char* caption;
  };
  const std::vector<Analysis> analyses{
      {"clusters.csv",
       "cluster",
       {"within", "between"},
       "distance",
       "Mean distance to the trials of other classes, within a cluster and between clusters"},
      {"criteria.csv",
       "channels",
       {"criterion"},
       "criterion",
       "The criterion against the number of channels"},
      {"criteria.csv",
       "channels",
       {"class_distance"},
       "distance",
       "The distance between class means against the number of channels"},
      {"criteria.csv",
       "channels",
       {"class_variance"},
       "variance",
       "The variance within classes against the number of channels"},
      {"best_subspace.csv",
       "subspaces",
       {"validation_accuracy"},
       "validation accuracy",
       "The best validation accuracy against the number of subspaces"}};
  std::string html;
  for (const auto& [file, x, columns, unit, caption] : analyses) {
    std::vector<Record> records = read_records(folder / file);
    Plot plot{x, unit};
    for (const std::string& column : columns)
      plot.series.push_back(mean_over_folds(records, x, column));
    if (plot.series.front().x.empty()) continue;
    if (columns.size() == 1) plot.series.front().name.clear();
    html += figure(plot.svg(), caption);
  }
  return html;
}

std::string prediction_figure(const Path& folder) {
  Series points{.line = false, .points = true};
  for (Record& record : read_records(folder / "predictions.csv")) {
    points.x.push_back(parse_number(record["label"]).value_or(NAN));
    points.y.push_back(parse_number(record["predicted"]).value_or(NAN));
  }
  if (points.x.empty()) return "";
  const auto [low, high] = std::ranges::minmax(points.x);
  return figure(Plot{"True value", "Prediction", {points, {"", {low, high}, {low, high}}}}.svg(),
                "Predictions for the test trials of all folds; on the line they would be exact");
}

std::string confusion_figure(const Results& results, size_t run) {
  const Names& classes = results.runs[run].classes;
  std::vector<std::vector<double>> counts(classes.size(), std::vector<double>(classes.size()));
  double total = 0;
  for (const Results::Row& row : results.rows) {
    const Results::Run& other = results.runs[row.run];
    if (!row.selected || other.seed != results.runs[run].seed ||
        other.label() != results.runs[run].label())
      continue;
    for (size_t i = 0; i < classes.size(); ++i) {
      for (size_t j = 0; j < classes.size(); ++j) {
        counts[i][j] += static_cast<double>(row.confusion.at(i).at(j));
        total += counts[i][j];
      }
    }
  }
  if (total == 0) return "";
  return figure(confusion_svg(classes, counts), "Confusion matrix of the test trials of all folds");
}

}  // namespace

std::string run_figures(const Results& results, size_t run) {
  const Path folder = results.root / results.runs[run].folder;
  return learning_curves(folder) +
         (results.runs[run].classes.empty() ? prediction_figure(folder)
                                            : confusion_figure(results, run)) +
         variant_curve(folder) + method_figures(folder);
}

}  // namespace spdnn::report
