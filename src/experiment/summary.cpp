#include <spdnn/common/version.h>
#include <spdnn/experiment/internal/findings.h>
#include <spdnn/experiment/summary.h>
#include <spdnn/io/csv_writer.h>
#include <spdnn/model/internal/unknown_gate.h>

#include <nlohmann/json.hpp>

namespace spdnn {
namespace {

using Json = nlohmann::ordered_json;

std::string joined_row(Names start, const Names& rest) {
  start.insert(start.end(), rest.begin(), rest.end());
  return csv_row(start);
}

std::string cell(double value) {
  return std::isnan(value) ? "" : number_text(value);
}

}  // namespace

Summary::Summary(const Experiment& experiment, std::vector<FoldResult> results)
    : trials_(experiment.trials()),
      folds_(experiment.folds()),
      results_(std::move(results)),
      classes_(experiment.config().pipeline.task == Task::kRegression
                   ? Names()
                   : distinct(experiment.trials().labels)),
      findings_(std::make_shared<internal::Findings>(experiment, results_)) {
  trials_.x = at::empty({trials_.size(), 0});
  const Names& labels = trials_.labels;
  const Names& unknown = experiment.config().folds.unknown_classes;
  for (const std::string& name : unknown) std::erase(classes_, name);
  if (experiment.config().pipeline.unknown.false_rejection_rate > 0)
    classes_.emplace_back(internal::kUnknown);
  for (size_t i = 0; i < results_.size(); ++i) {
    const Fold& fold = folds_[i];
    scores_.push_back(fold.test.empty()
                          ? Scores{{classes_.empty() ? "mae" : "accuracy", NAN}}
                          : score(results_[i].test, take(labels, fold.test), unknown));
    if (fold.validation.empty()) continue;
    for (const auto& [name, value] :
         score(results_[i].validation, take(labels, fold.validation), {})) {
      scores_.back().emplace_back("validation_" + name, value);
    }
  }
}

Names Summary::score_names() const {
  Names names;
  for (const auto& [name, value] : scores_.front()) names.push_back(name);
  return names;
}

Names Summary::tested_subjects(const Fold& fold) const {
  return trials_.groups.contains("subject")
             ? distinct(take(trials_.groups.at("subject"), fold.test))
             : Names();
}

std::vector<double> Summary::column(const std::string& score) const {
  std::vector<double> values;
  for (const Scores& fold : scores_) {
    const auto found = std::ranges::find(fold, score, &Scores::value_type::first);
    values.push_back(found == fold.end() ? NAN : found->second);
  }
  return values;
}

double Summary::mean(const std::string& score) const {
  return mean_and_spread(column(score)).first;
}

std::string Summary::metrics_json() const {
  Json metrics{{"format_version", 1},
               {"spdnn_version", version()},
               {"simulated", trials_.simulated},
               {"uses_test_data", results_.front().uses_test_data},
               {"classes", classes_}};
  if (classes_.empty()) metrics["task"] = "regression";
  metrics.update(findings_->json());
  for (const std::string& name : score_names()) {
    const auto [average, spread] = mean_and_spread(column(name));
    metrics["mean"][name] = average;
    metrics["std"][name] = spread;
  }
  for (size_t i = 0; i < results_.size(); ++i) {
    const Fold& fold = folds_[i];
    const History& history = results_[i].history;
    const Indices truth = class_indices(take(trials_.labels, fold.test), classes_);
    const int64_t held_out = classes_.empty() ? 0 : std::ranges::count(truth, -1);
    Json entry{{"name", fold.name}};
    for (const auto& [name, value] : scores_[i]) entry[name] = value;
    entry.update(Json{{"steps", history.steps},
                      {"train_seconds", history.seconds},
                      {"epochs", history.epochs()},
                      {"best_epoch", history.best_epoch > 0 ? Json(history.best_epoch) : Json()},
                      {"training_trials", fold.training.size()},
                      {"validation_trials", fold.validation.size()},
                      {"test_trials", std::ssize(fold.test) - held_out},
                      {"model", "folds/" + safe_file_name(fold.name) + "/model.h5"}});
    if (held_out > 0) entry["unknown_trials"] = held_out;
    const Names subjects = tested_subjects(fold);
    if (!findings_->p_values.empty()) entry["p_value"] = findings_->p_value(subjects);
    if (const auto outliers = results_[i].tables.find("outliers");
        outliers != results_[i].tables.end()) {
      for (const Names& row : outliers->second.rows)
        entry["rejected_in_training"][row.at(0)] = parse_integer(row.at(1)).value_or(0);
    }
    if (subjects.size() == 1) entry["subject"] = subjects.front();
    if (!classes_.empty())
      entry["confusion"] = confusion(results_[i].test, take(trials_.labels, fold.test), classes_);
    metrics["folds"].push_back(std::move(entry));
  }
  return metrics.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string Summary::predictions_csv() const {
  Names header = prediction_header(classes_);
  const bool has_z = std::ranges::any_of(
      results_, [](const FoldResult& result) { return result.test.z_scores.defined(); });
  if (has_z) header.emplace_back("z_score");
  std::string csv = joined_row({"fold", "subject", "session", "run", "trial", "label"}, header);
  for (size_t i = 0; i < results_.size(); ++i) {
    const Fold& fold = folds_[i];
    auto trial = fold.test.begin();
    for (Names& cells : prediction_cells(results_[i].test.over(classes_))) {
      if (has_z)
        cells.push_back(cell(results_[i].test.z_scores[trial - fold.test.begin()].item<double>()));
      const auto group = [&](const char* name) { return trials_.group(name, *trial); };
      csv += joined_row({fold.name, group("subject"), group("session"), group("run"),
                         group("trial"), trials_.labels[*trial]},
                        cells);
      ++trial;
    }
  }
  return csv;
}

std::string Summary::history_csv() const {
  Names header = results_.front().history.columns;
  header.insert(header.begin(), "fold");
  std::string csv = csv_row(header);
  for (size_t i = 0; i < results_.size(); ++i) {
    Names cells;
    for (const double value : results_[i].history.values) {
      if (cells.empty()) cells.push_back(folds_[i].name);
      cells.push_back(cell(value));
      if (cells.size() == header.size()) csv += csv_row(std::exchange(cells, {}));
    }
  }
  return csv;
}

std::map<std::string, std::string> Summary::step_csvs() const {
  std::map<std::string, std::string> files;
  for (size_t i = 0; i < results_.size(); ++i) {
    for (const auto& [name, table] : results_[i].tables) {
      std::string& csv = files[safe_file_name(name) + ".csv"];
      if (csv.empty()) csv = joined_row({"fold"}, table.columns);
      for (const Names& row : table.rows) csv += joined_row({folds_[i].name}, row);
    }
  }
  return files;
}

std::string Summary::table() const {
  Names shown = score_names();
  std::erase_if(shown, [](const std::string& name) {
    return name.starts_with("validation_")
               ? name != "validation_accuracy" && name != "validation_mae"
               : name.starts_with("recall_at_") && name != "recall_at_1";
  });
  std::vector<Names> rows{{"fold"}};
  for (const Fold& fold : folds_) rows.push_back({printable(fold.name)});
  rows.push_back({"mean"});
  for (const std::string& name : shown) {
    std::vector<double> values = column(name);
    values.push_back(mean(name));
    rows.front().push_back(name);
    for (size_t i = 0; i < values.size(); ++i) {
      rows[i + 1].push_back(std::isnan(values[i]) ? "-" : fixed_text(values[i], 4));
    }
  }
  if (!findings_->p_values.empty()) {
    rows.front().emplace_back("subject_p_value");
    for (size_t i = 0; i < folds_.size(); ++i)
      rows[i + 1].push_back(fixed_text(findings_->p_value(tested_subjects(folds_[i])), 4));
    rows.back().emplace_back("-");
  }
  std::string table = aligned_table(rows);
  for (const std::string& line : findings_->lines()) table += line + "\n";
  for (const std::string& line : caveats(trials_.simulated, results_.front().uses_test_data)) {
    table += line + "\n";
  }
  return table;
}

}  // namespace spdnn
