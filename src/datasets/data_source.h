#pragma once

#include <spdnn/datasets/dataset.h>
#include <spdnn/signal/simulation.h>

namespace spdnn {

/// Labels that a competition published apart from its recordings.
struct EventLabels {
  std::string file;  ///< Beside the recording; may hold {stem}, {subject}, {session} and {run}.
  std::string variable = "y";
  Names events;           ///< The events that get the labels as names, in order.
  bool optional = false;  ///< Whether a recording without the file keeps its own names.
};

/// The `data` section of a config: where the trials are and how to read them.
struct DataSource {
  std::string path;
  std::string pattern;                          ///< See `PathPattern`.
  std::optional<SimulationOptions> simulation;  ///< Used if there is no path.
  /// For `subject`, `session`, `run`, `task` and `class`: the values to keep, or empty for all.
  std::map<std::string, Names> select;
  ReadOptions reading;
  EventLabels event_labels;
  /// For the trials' values; unset allows the machine's memory.
  std::optional<double> memory_budget_mb;
  /// The sessions in the files' paths, as they followed each other. Each gets its number, from 0.
  Names session_order;

  double budget_bytes() const;

  void bind(Fields& fields);
};

/// Turns one file's content into the form that is kept in memory.
using Prepare = std::function<Trials(Trials)>;

/// Reads every file, one per thread at a time, passes each through a `Prepare` and joins them.
/// `plan` chooses that function when it has seen the first file.
Trials load_data(const DataSource& source, const std::function<Prepare(const Trials&)>& plan);
Trials load_data(const DataSource& source);

/// If the data is HDF5 datasets that would not fit the budget, returns all but their values.
/// `fill_values` reads those for any subset of the result.
std::optional<Trials> index_if_too_large(const DataSource& source);
Trials fill_values(Trials index, const DataSource& source);

}  // namespace spdnn
