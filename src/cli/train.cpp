#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/run.h>
#include <spdnn/train/internal/launch.h>

#include <iostream>

namespace spdnn::cli {
namespace {

void train(const Arguments& arguments) {
  require(!arguments.has("resume") || !arguments.has("overwrite"),
          "pass --resume or --overwrite, not both");
  Existing existing = arguments.has("resume") ? Existing::kResume : Existing::kRefuse;
  if (arguments.has("overwrite")) existing = Existing::kOverwrite;

  join_cluster();
  const Path file = arguments.get("CONFIG");
  const Config config =
      Config::read(read_config(file, arguments.all("set"), arguments.get("data")));
  if (const auto launch = internal::Launch::from_environment(); launch.isolated()) {
    require(!config.training.data_parallel, "training.data_parallel: ", launch.why_isolated());
    note(launch.why_isolated() + ", so each trains alone and needs its own --out");
  }
  const bool in_run_folder = existing == Existing::kResume && file.filename() == "config.yaml";
  const Path out = arguments.get(
      "out", in_run_folder ? std::filesystem::absolute(file).parent_path() : "runs" / file.stem());
  if (cluster().rank == 0) RunFolder::check(out, existing);
  const Experiment experiment(existing == Existing::kResume ? internal::as_run_began(config, out)
                                                            : config);
  const std::optional<Summary> summary = run_on_all_ranks(experiment, out, existing);
  if (!summary) return;
  std::cout << summary->table();
  log_line("wrote " + out.string());
}

}  // namespace

Command train_command() {
  return {"train",
          "Train and test the model that a YAML config describes",
          {"CONFIG"},
          with_config_flags(
              {{"out", "DIR", "The run folder (default: runs/ and the config's name)"},
               {"resume", "", "Continue an interrupted run, or extend one to more training.epochs"},
               {"overwrite", "", "Replace an earlier run in the same folder"}}),
          "spdnn train configs/quickstart.yaml --out runs/long --set training.epochs=100",
          train};
}

}  // namespace spdnn::cli
