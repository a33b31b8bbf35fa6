#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/signal/simulation.h>

namespace spdnn::cli {
namespace {

std::vector<OptionHelp> simulation_options() {
  return Fields::describe([](Fields& fields) { SimulationOptions().bind(fields); });
}

void simulate_file(const Arguments& arguments) {
  Setting given = Setting::map();
  for (const OptionHelp& option : simulation_options()) {
    if (arguments.has(option.name)) given.set(option.name, Setting(arguments.get(option.name)));
  }
  SimulationOptions options;
  Fields fields(given, "");
  options.bind(fields);
  const Path out = hdf5_output_path(arguments);
  const Trials trials = simulate(options);
  write_dataset(out, trials);
  log_line(text("wrote ", trials.size(), " simulated trials (", trials.signature().describe(),
                ") to ", out.string()));
}

}  // namespace

Command simulate_command() {
  std::vector<Flag> flags{{"out", "FILE.h5", "The dataset to write", true}};
  for (const OptionHelp& option : simulation_options()) {
    const bool is_switch = option.default_value == "false";
    flags.push_back({option.name, is_switch ? "" : "N",
                     option.help + (is_switch ? "" : " (default: " + option.default_value + ")")});
  }
  return {"simulate", "Write a dataset of simulated motor-imagery EEG",           {},
          flags,      "spdnn simulate --subjects 2 --signals --out simulated.h5", simulate_file};
}

}  // namespace spdnn::cli
