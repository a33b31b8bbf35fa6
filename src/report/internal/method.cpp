#include <spdnn/evaluation/scores.h>
#include <spdnn/io/yaml.h>
#include <spdnn/report/internal/method.h>
#include <spdnn/report/internal/records.h>

#include <iomanip>
#include <set>

namespace spdnn::report {
namespace {

/// One subject's test predictions. An outcome is 1 or 0 for a hit or a miss, or an absolute error.
struct Outcomes {
  std::map<std::pair<size_t, std::string>, int64_t> seen_in_fold;
  std::map<std::string, std::vector<double>> of_trial;
  std::map<std::string, double> of_class;
  double sum = 0;
  double count = 0;

  void add(size_t run, Record& record, bool regression) {
    const double outcome = regression ? std::abs(parse_number(record["label"]).value_or(NAN) -
                                                 parse_number(record["predicted"]).value_or(NAN))
                                      : static_cast<double>(record["label"] == record["predicted"]);
    const int64_t position = seen_in_fold[{run, record["fold"]}]++;
    const std::string trial =
        record["trial"].empty() ? text(record["fold"], "\n", position) : record["trial"];
    of_trial[join({record["session"], record["run"], trial}, "\n")].push_back(outcome);
    sum += outcome;
    ++of_class[record["label"]];
    ++count;
  }

  SubjectResult result(bool regression) const {
    std::vector<double> means;
    means.reserve(of_trial.size());
    for (const auto& trial : of_trial) means.push_back(mean_and_spread(trial.second).first);
    const double value = sum / count;
    if (regression) return {value, internal::mean_interval(means), std::ssize(of_trial)};
    double largest = 0;
    for (const auto& [name, size] : of_class) largest = std::max(largest, size);
    return {value, internal::share_interval(value, std::ssize(of_trial)), std::ssize(of_trial),
            of_class.size() > 1 ? largest / count : NAN};
  }
};

Method method_of(const Results& results, const std::string& label) {
  std::map<size_t, std::set<std::string>> folds_of_run;
  for (const Results::Row& row : results.rows) {
    if (row.selected && results.runs[row.run].label() == label)
      folds_of_run[row.run].insert(row.fold);
  }
  require(!folds_of_run.empty(), "the results of ", quote(label), " have no fold");
  const size_t usual = std::ranges::max_element(folds_of_run, {}, [](const auto& entry) {
                         return entry.second.size();
                       })->first;
  Method method{label, usual, results.runs[usual].classes};
  const Path config = results.root / results.runs[method.run].folder / "config.yaml";
  if (std::filesystem::exists(config)) method.config = read_yaml(config);

  const bool regression = results.main_figure() == "mae";
  std::map<std::string, Outcomes> outcomes;
  for (const auto& [run, folds] : folds_of_run) {
    for (Record& record :
         read_records(results.root / results.runs[run].folder / "predictions.csv")) {
      const bool held_out =
          !regression && std::ranges::count(results.runs[run].classes, record["label"]) == 0;
      if (folds.contains(record["fold"]) && !held_out)
        outcomes[record["subject"]].add(run, record, regression);
    }
  }
  for (const auto& [subject, own] : outcomes) method.subjects[subject] = own.result(regression);
  if (!outcomes.empty()) return method;
  for (const auto& [subject, value] : results.means_by("subject", label, results.main_figure())) {
    if (!std::isnan(value)) method.subjects[subject].value = value;
  }
  return method;
}

}  // namespace

std::vector<double> Method::values() const {
  std::vector<double> all;
  all.reserve(subjects.size());
  for (const auto& [name, result] : subjects) all.push_back(result.value);
  return all;
}

internal::Interval Method::interval() const {
  if (subjects.size() == 1) return subjects.begin()->second.interval;
  const auto [low, high] = internal::mean_interval(values());
  return {std::max(low, 0.0), classes.empty() ? high : std::min(high, 1.0)};
}

bool Method::can_pair_with(const Method& other) const {
  const auto simulation = [](const Setting& whole) {
    const Setting* data = whole.find("data");
    const Setting* simulate = data != nullptr ? data->find("simulate") : nullptr;
    const Setting* seed = simulate != nullptr ? simulate->find("seed") : nullptr;
    return seed != nullptr ? seed->value : "";
  };
  return classes == other.classes && simulation(config) == simulation(other.config);
}

bool Method::has_test_trials_of(const Method& other) const {
  return can_pair_with(other) &&
         std::ranges::equal(subjects, other.subjects, [](const auto& a, const auto& b) {
           return a.first == b.first && a.second.trials == b.second.trials &&
                  measure_text(a.second.chance) == measure_text(b.second.chance);
         });
}

std::vector<Method> methods_of(const Results& results) {
  std::vector<Method> methods;
  for (const std::string& label : results.labels()) methods.push_back(method_of(results, label));
  return methods;
}

std::string measure_title(const std::string& name) {
  static const std::map<std::string, std::string> kTitles{
      {"accuracy", "Accuracy"},
      {"balanced_accuracy", "Balanced accuracy"},
      {"kappa", "Kappa"},
      {"roc_auc", "ROC-AUC"},
      {"classification_map", "Classification mAP"},
      {"retrieval_map", "Retrieval mAP"},
      {"unknown_roc_auc", "Unknown classes, ROC-AUC"},
      {"false_rejection_rate", "False rejections"},
      {"true_rejection_rate", "True rejections"},
      {"validation_accuracy", "Validation accuracy"},
      {"mae", "Mean absolute error"},
      {"r2", "R²"},
      {"validation_mae", "Validation error"}};
  return kTitles.contains(name) ? kTitles.at(name) : name;
}

std::string measure_text(double value) {
  if (std::isnan(value)) return "";
  return value == 0 || std::abs(value) >= 0.01 ? fixed_text(value, 3)
                                               : text(std::setprecision(2), value);
}

std::string interval_text(internal::Interval interval) {
  return std::isnan(interval.low)
             ? ""
             : text(measure_text(interval.low), " to ", measure_text(interval.high));
}

}  // namespace spdnn::report
