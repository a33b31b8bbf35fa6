#include <spdnn/common/internal/later_option.h>
#include <spdnn/readers/read_options.h>

namespace spdnn {

void ReadOptions::bind(Fields& fields) {
  fields.section("variables", [&](Fields& names) {
    const auto variable = [&](const std::string& role, const char* help) {
      names.option(role, variables.emplace(role, role).first->second, help);
    };
    variable("X",
             "Name of the variable that holds the trials; write a MATLAB field as struct.field");
    variable("y",
             "Name of the variable that holds the labels, or the names of a recording's events");
    variable("subject", "Name of the variable that holds each trial's subject");
    variable("session", "Name of the variable that holds each trial's session");
    variable("run", "Name of the variable that holds each trial's run");
    variable("trial", "Name of the variable that says which trial each window was cut from");
    variable("channels", "Name of the variable that holds the channels' names");
    variable("sfreq", "Name of the variable that holds the sampling rate in Hz");
    variable("signal", "Name of the variable that holds a continuous recording");
    variable("onsets",
             "Name of the variable that holds each event's sample number, counted from 1 in a "
             "MATLAB file and otherwise from 0");
  });
  fields.choice(
      "trial_axis", trial_axis,
      {{"auto", TrialAxis::kAuto}, {"first", TrialAxis::kFirst}, {"last", TrialAxis::kLast}},
      "Axis of X that counts trials");
  fields.choice("kind", kind,
                {{"auto", std::nullopt}, {"matrices", Space::kSpd}, {"signals", Space::kSignals}},
                "What the array of trials holds");
  fields.option("channels", channels, "Channel names, for arrays that have none");
  fields.option("sfreq", sfreq,
                "Sampling rate in Hz, for CSV and XDF files, and for arrays that have none",
                kPositive);
  fields.option("volts_per_unit", volts_per_unit,
                "Volts per stored unit, for XDF files and for signals whose file names no unit, "
                "such as 1e-6 for microvolts",
                kPositive);
  fields.section("ratings", [&](Fields& ratings) {
    ratings.option(
        "columns", rating_columns,
        "For labels that are ratings, the columns of y, from 0, whose bins together make the class",
        kNonNegative);
    ratings.option(
        "edges", rating_edges,
        "Edges between the bins of a rating; a rating above an edge falls in the next bin",
        Range());
    ratings.check(rating_columns.empty() == rating_edges.empty(), "",
                  "give both columns and edges");
  });
  fields.section("csv", [&](Fields& options) { csv.bind(options); });
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("axes", axes, "What each axis of X counts, such as [samples, channels, trials]");
    const Names sorted = distinct(axes);
    later.check(sorted.size() == axes.size() &&
                    (axes.empty() || sorted == Names{"channels", "samples", "trials"} ||
                     sorted == Names{"bands", "channels", "samples", "trials"}),
                "axes", "name trials, channels, samples and perhaps bands, once each");
    recording.bind(later);
  });
}

}  // namespace spdnn
