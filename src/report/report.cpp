#include <spdnn/report/internal/comparisons.h>
#include <spdnn/report/internal/fold_figures.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/measures.h>
#include <spdnn/report/internal/overview.h>
#include <spdnn/report/internal/run_figures.h>
#include <spdnn/report/report.h>

namespace spdnn {
namespace {

/// Without a choice of folds, the methods share this many drawings of one.
constexpr size_t kFoldsDrawn = 30;

Path whole_path(const Path& folder) {
  return (std::filesystem::absolute(folder).lexically_normal() / "").parent_path();
}

/// The folders' names, with as many of their parents as tell them apart.
Names short_names(const std::vector<Path>& folders) {
  std::vector<Path> names(folders.size());
  std::vector<Path> rests;
  std::ranges::transform(folders, std::back_inserter(rests), whole_path);
  for (const Path& folder : rests)
    require(std::ranges::count(rests, folder) == 1, folder.string(), " is given twice");
  do {
    for (size_t i = 0; i < names.size(); ++i) {
      names[i] = names[i].empty() ? rests[i].filename() : rests[i].filename() / names[i];
      rests[i] = rests[i].parent_path();
    }
  } while (distinct({names.begin(), names.end()}).size() < names.size());
  return {names.begin(), names.end()};
}

Results joined_results(const std::vector<Path>& folders) {
  const Names names = short_names(folders);
  Results all;
  for (size_t i = 0; i < folders.size(); ++i) {
    Results own = Results::load(folders[i]);
    require(all.rows.empty() || own.rows.empty() || own.main_figure() == all.main_figure(),
            "a classification and a regression cannot be compared: ", folders[i].string());
    for (Results::Row& row : own.rows) row.run += all.runs.size();
    for (Results::Run& run : own.runs) {
      run.method = run.folder == "." ? names[i] : text(names[i], ": ", run.method);
      run.folder = (folders[i] / run.folder).string();
    }
    std::ranges::move(own.runs, std::back_inserter(all.runs));
    std::ranges::move(own.rows, std::back_inserter(all.rows));
    std::ranges::move(own.figure_names, std::back_inserter(all.figure_names));
  }
  return all;
}

std::string unfinished_runs(const Results& results) {
  std::vector<Names> rows{{"Unfinished training", "Setting", "Seed", "Status", "Cause"}};
  for (const Results::Run& run : results.runs) {
    if (run.status != "finished")
      rows.push_back({run.method, run.setting_text(), text(run.seed), run.status, run.error});
  }
  return report::table(rows, "unfinished");
}

std::string method_details(const Results& results, const std::vector<report::Method>& methods,
                           const Names& folds) {
  std::string html;
  for (const report::Method& method : methods) {
    const Results::Run& run = results.runs[method.run];
    const std::string which =
        results.runs.size() > methods.size()
            ? report::paragraph(
                  text("These figures show the training with the seed ", run.seed,
                       run.setting.empty() ? "" : " and ", run.setting_text(), ".",
                       run.select.empty()
                           ? ""
                           : " The confusion matrix is that of the settings that the folds chose."))
            : "";
    html +=
        report::details(method.label,
                        which + report::run_figures(results, method.run) +
                            report::fold_figures(results.root / run.folder, folds,
                                                 std::max<size_t>(1, kFoldsDrawn / methods.size())),
                        /*open=*/true);
  }
  return html;
}

Path write_page(const Results& results, const std::string& title, const ReportOptions& options) {
  Names known{"all"};
  for (const Results::Row& row : results.rows) known.push_back(row.fold);
  for (const std::string& fold : options.folds) {
    require(std::ranges::count(known, fold) > 0, "there is no fold ", quote(fold), "; ",
            suggestion(fold, distinct(known)));
  }
  using report::section;
  const std::vector<report::Method> methods = report::methods_of(results);
  const std::string body =
      report::overview(results, methods) +
      section("Results", report::main_measures(results, methods) + unfinished_runs(results)) +
      section("Subjects", report::subject_measures(results, methods)) +
      section("Paired tests", report::paired_tests(results, methods)) +
      section("Analysis of variance", report::analysis_of_variance(results, methods)) +
      section("Swept keys", report::swept_keys(results)) +
      section("Models", method_details(results, methods, options.folds));
  write_file(options.out, report::page(title, body));
  return options.out;
}

}  // namespace

Path write_report(const Results& results) {
  return write_page(results, whole_path(results.root).filename().string(),
                    {results.root / "report.html", {}});
}

Path write_report(const std::vector<Path>& folders, const ReportOptions& options) {
  require(!folders.empty(), "a report needs a run folder or a sweep folder");
  const bool one = folders.size() == 1;
  const Path usual = one ? folders.front() / "report.html" : "comparison.html";
  require(options.out.empty() || options.out.extension() == ".html" ||
              options.out.extension() == ".htm",
          options.out.string(), ": the name of a report must end in .html");
  return write_page(one ? Results::load(folders.front()) : joined_results(folders),
                    join(short_names(folders), " against "),
                    {options.out.empty() ? usual : options.out, options.folds});
}

}  // namespace spdnn
