#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/evaluation/scores.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/csv_writer.h>
#include <spdnn/sweep/results.h>

#include <nlohmann/json.hpp>

namespace spdnn {
namespace {

using Document = nlohmann::ordered_json;

void add_once(Names& names, const std::string& name) {
  if (std::ranges::count(names, name) == 0) names.push_back(name);
}

void read_json(const Path& path, const std::function<void(const Document&)>& use) {
  try {
    const Document document = Document::parse(read_file(path, memory_limit() / 64));
    require(document.at("format_version") <= kFormatVersion, path.string(), ": its format version ",
            document.at("format_version"), " is newer than this spdnn's; upgrade spdnn");
    use(document);
  } catch (const Document::exception& error) {
    throw InputError(path.string(), ": the file is damaged: ", error.what());
  }
}

void load_run(Results& results, size_t index) {
  Results::Run& run = results.runs[index];
  const Path folder = results.root / run.folder;
  if (!std::filesystem::exists(folder / "metrics.json")) {
    run.status = std::filesystem::exists(folder / "error.txt") ? "failed" : "pending";
    if (run.status == "failed") run.error = read_prefix(folder / "error.txt", 2000);
    return;
  }
  run.status = "finished";
  read_json(folder / "metrics.json", [&](const Document& metrics) {
    run.simulated = metrics.at("simulated");
    run.uses_test_data = metrics.at("uses_test_data");
    metrics.at("classes").get_to(run.classes);
    if (run.select == "validation_accuracy" && metrics.value("main_measure", "") == "roc_auc") {
      warn(
          "the classes are unbalanced, so the accuracy favours settings that name the largest; "
          "write `select: validation_roc_auc` in the sweep");
    }
    for (const Document& fold : metrics.at("folds")) {
      Results::Row row{index, fold.at("name"), fold.value("subject", "")};
      if (!run.classes.empty()) fold.at("confusion").get_to(row.confusion);
      for (const auto& item : fold.items()) {
        if (!item.value().is_number()) continue;
        row.figures[item.key()] = item.value();
        add_once(results.figure_names, item.key());
      }
      results.rows.push_back(std::move(row));
    }
  });
}

/// Nested selection: each fold's own validation trials choose its setting. A tie goes to the first.
void select_settings(Results& results) {
  std::map<std::tuple<std::string, int64_t, std::string>, Results::Row*> best;
  for (Results::Row& row : results.rows) {
    const Results::Run& run = results.runs[row.run];
    if (run.select.empty()) continue;
    Results::Row*& leader = best[{run.method, run.seed, row.fold}];
    const double sign = run.select == "validation_mae" ? -1 : 1;
    row.selected =
        leader == nullptr || sign * row.figure(run.select) > sign * leader->figure(run.select);
    if (row.selected && leader != nullptr) leader->selected = false;
    if (row.selected) leader = &row;
  }
}

}  // namespace

std::string Results::Run::setting_text() const {
  Names parts;
  for (const auto& [key, value] : setting) parts.push_back(text(key, "=", value));
  return join(parts);
}

std::string Results::Run::label() const {
  return setting.empty() || !select.empty() ? method : text(method, ", ", setting_text());
}

void write_sweep_manifest(const Path& folder, const std::vector<SweepRun>& runs) {
  Document manifest{{"format_version", 1}};
  for (const SweepRun& run : runs) {
    Document setting = Document::object();
    for (const auto& [key, value] : run.setting) setting[key] = value_text(value);
    manifest["runs"].push_back({{"method", run.method},
                                {"setting", setting},
                                {"seed", run.seed},
                                {"select", run.select},
                                {"folder", run.folder}});
  }
  write_file(folder / "sweep.json", manifest.dump(1));
}

Results Results::load(const Path& folder) {
  Results results{folder};
  if (std::filesystem::exists(folder / "sweep.json")) {
    read_json(folder / "sweep.json", [&](const Document& manifest) {
      for (const Document& entry : manifest.at("runs")) {
        Run& run = results.runs.emplace_back(
            Run{entry.at("method"), {}, entry.at("seed"), entry.at("select"), entry.at("folder")});
        for (const auto& item : entry.at("setting").items())
          run.setting.emplace_back(item.key(), item.value());
      }
    });
  } else {
    require(std::filesystem::exists(folder), folder.string(), ": no such folder");
    require(std::filesystem::exists(folder / "metrics.json"), folder.string(),
            ": holds neither a finished run nor a sweep");
    results.runs.push_back({.method = (std::filesystem::absolute(folder).lexically_normal() / "")
                                          .parent_path()
                                          .filename()
                                          .string(),
                            .folder = "."});
  }
  for (size_t i = 0; i < results.runs.size(); ++i) load_run(results, i);
  select_settings(results);
  return results;
}

std::string Results::main_figure() const {
  return std::ranges::count(figure_names, "mae") > 0 &&
                 std::ranges::count(figure_names, "accuracy") == 0
             ? "mae"
             : "accuracy";
}

Names Results::labels() const {
  Names found;
  for (const Run& run : runs) {
    if (run.status == "finished") add_once(found, run.label());
  }
  return found;
}

std::map<std::string, double> Results::means_by(const std::string& unit, const std::string& label,
                                                const std::string& figure) const {
  std::map<std::string, std::vector<double>> groups;
  for (const Row& row : rows) {
    if (!row.selected || runs[row.run].label() != label) continue;
    const std::string& subject = row.subject.empty() ? row.fold : row.subject;
    groups[unit == "seed" ? text(runs[row.run].seed) : subject].push_back(row.figure(figure));
  }
  std::map<std::string, double> means;
  for (const auto& [name, values] : groups) means[name] = mean_and_spread(values).first;
  return means;
}

std::string Results::csv() const {
  Names keys;
  for (const Run& run : runs) {
    for (const auto& [key, value] : run.setting) add_once(keys, key);
  }
  Names header{"method", "setting", "seed", "fold", "subject", "selected"};
  for (const Names& more :
       {keys, figure_names, Names{"simulated", "uses_test_data", "status", "error", "folder"}})
    std::ranges::copy(more, std::back_inserter(header));
  std::string lines = csv_row(header);
  const auto add = [&](const Row& row) {
    const auto flag = [](bool value) { return value ? "true" : "false"; };
    const Run& run = runs[row.run];
    Names cells{run.method, run.setting_text(), text(run.seed),
                row.fold,   row.subject,        flag(row.selected)};
    std::map<std::string, std::string> values(run.setting.begin(), run.setting.end());
    for (const std::string& key : keys) cells.push_back(values[key]);
    for (const std::string& name : figure_names)
      cells.push_back(std::isnan(row.figure(name)) ? "" : number_text(row.figure(name)));
    cells.insert(cells.end(), {flag(run.simulated), flag(run.uses_test_data), run.status, run.error,
                               run.folder});
    lines += csv_row(cells);
  };
  std::ranges::for_each(rows, add);
  for (size_t i = 0; i < runs.size(); ++i) {
    if (runs[i].status != "finished") add({.run = i, .selected = false});
  }
  return lines;
}

std::vector<Names> Results::summary() const {
  Names shown{"accuracy",
              "roc_auc",
              "classification_map",
              "retrieval_map",
              "unknown_roc_auc",
              "false_rejection_rate",
              "true_rejection_rate",
              "validation_accuracy",
              "mae",
              "r2",
              "validation_mae"};
  std::erase_if(
      shown, [&](const std::string& name) { return std::ranges::count(figure_names, name) == 0; });
  std::vector<Names> table{{"method"}};
  std::ranges::copy(shown, std::back_inserter(table.front()));
  table.front().emplace_back("notes");
  for (const std::string& label : labels()) {
    Names& line = table.emplace_back(Names{printable(label)});
    for (const std::string& name : shown) {
      std::vector<double> values;
      for (const auto& [seed, value] : means_by("seed", label, name)) values.push_back(value);
      const auto [mean, spread] = mean_and_spread(values);
      line.push_back(std::isnan(mean) ? "-"
                                      : fixed_text(mean, 3) +
                                            (spread > 1e-12 ? " ± " + fixed_text(spread, 3) : ""));
    }
    Names notes;
    for (const Run& run : runs) {
      if (run.label() != label) continue;
      if (run.simulated) add_once(notes, "simulated data");
      if (run.uses_test_data) add_once(notes, "uses unlabelled test data");
      if (!run.select.empty()) add_once(notes, "settings chosen by " + run.select);
      if (run.status != "finished") add_once(notes, "some runs " + run.status);
    }
    line.push_back(join(notes, "; "));
  }
  return table;
}

}  // namespace spdnn
