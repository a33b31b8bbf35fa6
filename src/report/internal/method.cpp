#include <spdnn/common/limits.h>
#include <spdnn/evaluation/internal/balance.h>
#include <spdnn/evaluation/scores.h>
#include <spdnn/io/yaml.h>
#include <spdnn/report/internal/method.h>
#include <spdnn/report/internal/records.h>

#include <iomanip>
#include <set>

namespace spdnn::report {
namespace {

/// One subject's test predictions. An outcome is 1 or 0 for a hit or a miss, or an absolute error.
class Outcomes {
 public:
  explicit Outcomes(std::string measure) : measure_(std::move(measure)) {}

  void add(size_t run, Record& record) {
    const double outcome = measure_ == "mae"
                               ? std::abs(parse_number(record["label"]).value_or(NAN) -
                                          parse_number(record["predicted"]).value_or(NAN))
                               : static_cast<double>(record["label"] == record["predicted"]);
    std::vector<Record*>& fold = of_fold_[{run, record["fold"]}];
    const std::string trial =
        record["trial"].empty() ? text(record["fold"], "\n", fold.size()) : record["trial"];
    fold.push_back(&record);
    of_trial_[join({record["session"], record["run"], trial}, "\n")].push_back(outcome);
    sum_ += outcome;
    ++of_class_[record["label"]];
    ++count_;
  }

  SubjectResult result() const {
    const int64_t trials = std::ssize(of_trial_);
    if (measure_ == "roc_auc") return ranking_result();
    const double value = sum_ / count_;
    if (measure_ == "mae") {
      std::vector<double> means;
      means.reserve(trials);
      for (const auto& trial : of_trial_) means.push_back(mean_and_spread(trial.second).first);
      return {value, internal::mean_interval(means), trials};
    }
    if (of_class_.size() == 1) return {value, internal::share_interval(value, trials), trials};
    double chance = 0;
    for (const auto& [name, size] : of_class_) chance = std::max(chance, size / count_);
    return {value, internal::share_interval(value, trials), trials, chance,
            internal::binomial_threshold(chance, trials)};
  }

 private:
  /// Scores compare only within one model, so this is a mean over the folds and the classes.
  SubjectResult ranking_result() const {
    std::vector<double> areas;
    double rarest = count_;
    for (const auto& [name, size] : of_class_) {
      rarest = std::min(rarest, size);
      for (const auto& [fold, records] : of_fold_) {
        Indices is_own;
        std::vector<double> scores;
        for (Record* record : records) {
          is_own.push_back((*record)["label"] == name ? 1 : 0);
          scores.push_back(parse_number((*record)["score_" + name]).value_or(0));
        }
        areas.push_back(roc_auc(is_own, at::tensor(scores, at::kDouble)));
      }
    }
    const double value = mean_and_spread(areas).first;
    const int64_t trials = std::ssize(of_trial_);
    if (std::isnan(value)) return {value, {}, trials};
    // The rarest class bounds how sure that mean is.
    const double few = rarest / count_ * static_cast<double>(trials);
    const double others = static_cast<double>(trials) - few;
    return {value, internal::area_interval(value, few, others), trials, 0.5,
            internal::area_threshold(few, others)};
  }

  std::string measure_;
  std::map<std::pair<size_t, std::string>, std::vector<Record*>> of_fold_;
  std::map<std::string, std::vector<double>> of_trial_;
  std::map<std::string, double> of_class_;
  double sum_ = 0;
  double count_ = 0;
};

nlohmann::json metrics_of(const Results& results, size_t run) {
  const Path file = results.root / results.runs[run].folder / "metrics.json";
  return std::filesystem::exists(file) ? nlohmann::json::parse(read_file(file, memory_limit() / 64))
                                       : nlohmann::json::object();
}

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

  method.metrics = metrics_of(results, method.run);

  const std::string measure = main_measure(results);
  std::map<size_t, std::vector<Record>> records;
  std::map<std::string, Outcomes> outcomes;
  for (const auto& [run, folds] : folds_of_run) {
    records[run] = read_records(results.root / results.runs[run].folder / "predictions.csv",
                                /*with_scores=*/measure == "roc_auc");
    for (Record& record : records[run]) {
      const bool held_out =
          measure != "mae" && std::ranges::count(results.runs[run].classes, record["label"]) == 0;
      if (folds.contains(record["fold"]) && !held_out)
        outcomes.try_emplace(record["subject"], measure).first->second.add(run, record);
    }
  }
  for (const auto& [subject, own] : outcomes) method.subjects[subject] = own.result();
  // Where the folds choose among settings, no permutation test has repeated that choice.
  for (const auto& [run, folds] :
       results.runs[usual].select.empty() ? folds_of_run : decltype(folds_of_run)()) {
    const nlohmann::json p_values =
        metrics_of(results, run).value("p_values", nlohmann::json::object());
    for (auto& [subject, result] : method.subjects)
      result.p_value = std::fmax(result.p_value, p_values.value(subject, double{NAN}));
  }
  if (!outcomes.empty()) return method;
  for (const auto& [subject, value] : results.means_by("subject", label, measure)) {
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
                  measure_text(a.second.threshold) == measure_text(b.second.threshold);
         });
}

std::string main_measure(const Results& results) {
  std::map<size_t, std::vector<double>> sizes;  // Of each run's classes.
  for (const Results::Row& row : results.rows) {
    if (std::isnan(row.figure("roc_auc"))) return results.main_figure();
    const Names& classes = results.runs[row.run].classes;
    sizes[row.run].resize(classes.size());
    for (size_t i = 0; i < classes.size(); ++i) {
      if (classes[i] == "unknown" && row.figures.contains("false_rejection_rate")) continue;
      for (const int64_t count : row.confusion.at(i))
        sizes[row.run][i] += static_cast<double>(count);
    }
  }
  const auto is_unbalanced = [](const auto& run) { return internal::are_unbalanced(run.second); };
  return std::ranges::any_of(sizes, is_unbalanced) ? "roc_auc" : results.main_figure();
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
