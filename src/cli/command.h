#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/model/pipeline.h>

#include <functional>

namespace spdnn::cli {

struct Flag {
  std::string name;
  std::string value;  ///< The placeholder in the help, such as "DIR"; empty for a switch.
  std::string help;
  bool required = false;
};

/// A parsed command line. Operands are stored under their names, such as "MODEL".
struct Arguments {
  std::map<std::string, Names> values;

  bool has(const std::string& name) const { return values.contains(name); }
  /// The last value given, or `fallback`.
  std::string get(const std::string& name, const std::string& fallback = "") const;
  Names all(const std::string& name) const { return has(name) ? values.at(name) : Names(); }
};

struct Command {
  std::string name;
  std::string summary;
  Names operands;  ///< One in brackets is optional.
  std::vector<Flag> flags;
  std::string example;
  std::function<void(const Arguments&)> run;

  std::string help() const;
  /// Parses `words`, which start with the command's name, and runs it or prints its help.
  void execute(const std::vector<const char*>& words) const;
};

Command init_command();
Command train_command();
Command predict_command();
Command evaluate_command();
Command export_command();
Command inspect_command();
Command convert_command();
Command prepare_command();
Command fetch_command();
Command simulate_command();
Command sweep_command();
Command report_command();
Command list_command();

/// The flags of `evaluate --every`, and what it does.
std::vector<Flag> replay_flags();
void evaluate_replay(const Arguments& arguments, Pipeline& model);

/// The data at an operand, read as `data_flag` says.
DataSource data_source(const Arguments& arguments, const std::string& operand);
Flag data_flag();
/// Loads the operand MODEL: a model file, a fold's folder, or a run folder with one fold.
Pipeline load_model(const Arguments& arguments);
/// Adds `--set` and `--device`, for the commands that run a model.
std::vector<Flag> with_model_flags(std::vector<Flag> flags);
/// The value of a flag that names an output file, checked not to be one of the inputs.
Path output_path(const Arguments& arguments, const std::string& flag = "out");
Path hdf5_output_path(const Arguments& arguments, const std::string& flag = "out");
/// Adds `--data` and `--set`, for the commands that read a config.
std::vector<Flag> with_config_flags(std::vector<Flag> flags);

}  // namespace spdnn::cli
