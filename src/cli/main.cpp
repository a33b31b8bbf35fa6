#include <spdnn/cli/command.h>
#include <spdnn/common/version.h>
#include <spdnn/linalg/internal/block_pool.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/sweep/plugins.h>
#include <spdnn/train/cluster.h>

#include <csignal>
#include <iostream>

namespace spdnn::cli {
namespace {

std::string overview(const std::vector<Command>& commands) {
  std::vector<Names> rows;
  rows.reserve(commands.size());
  for (const Command& command : commands) rows.push_back({"  " + command.name, command.summary});
  return text(
      "spdnn trains neural networks and classifiers on SPD matrices, such as EEG covariances.\n\n",
      "Usage: spdnn COMMAND [arguments]\n\nCommands:\n", aligned_table(rows),
      "\n`spdnn COMMAND --help` explains one. `spdnn --version` shows the build and the devices.\n",
      "`--plugin FILE.so` gives any command the parts that this library registers.\n",
      "Exit status: 0 done, 2 bad input or usage, 1 anything else.\n");
}

/// Loads each `--plugin`, wherever it stands, and returns the other words.
std::vector<const char*> with_plugins_loaded(const std::vector<const char*>& words) {
  constexpr std::string_view kJoined = "--plugin=";
  std::vector<const char*> rest;
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (*word == std::string("--plugin")) {
      require(++word != words.end(), "--plugin needs a value");
      load_plugin(*word);
    } else if (std::string_view(*word).starts_with(kJoined)) {
      load_plugin(*word + kJoined.size());
    } else {
      rest.push_back(*word);
    }
  }
  return rest;
}

void dispatch(std::vector<const char*> words) {
  words = with_plugins_loaded(words);
  const std::vector<Command> commands{init_command(),     train_command(),   predict_command(),
                                      evaluate_command(), export_command(),  inspect_command(),
                                      convert_command(),  prepare_command(), fetch_command(),
                                      simulate_command(), sweep_command(),   report_command(),
                                      list_command()};
  require(!words.empty(), "no command given\n\n", trim(overview(commands)));
  if (words.size() == 2 && words[0] == std::string("help")) words = {words[1], "--help"};
  const std::string name = words.front();
  if (name == "--help" || name == "-h" || name == "help") {
    std::cout << overview(commands);
    return;
  }
  if (name == "--version") {
    const std::string runtime = describe_runtime();
    std::cout << "spdnn " << version() << "\n" << runtime;
    return;
  }
  Names names;
  for (const Command& command : commands) names.push_back(command.name);
  const auto command = std::ranges::find(commands, name, &Command::name);
  require(command != commands.end(), "unknown command ", quote(name), "; ",
          suggestion(name, names));
  command->execute(words);
}

int report(const std::string& message, int status) {
  std::cerr << "error: " << message << "\n";
  return status;
}

}  // namespace
}  // namespace spdnn::cli

namespace {

int run_program(int argc, char** argv) {
  using spdnn::cli::report;
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails the write, like a full disk.
  spdnn::keep_freed_memory();
  spdnn::internal::pool_all_tensors();
  try {
    spdnn::cli::dispatch({argv + 1, argv + argc});
    return std::cout.flush() ? 0 : report("the output could not be written", 1);
  } catch (const spdnn::InputError& error) {
    return report(error.what(), 2);
  } catch (const std::exception& error) {
    return report(spdnn::internal::failure_text(error), 1);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const int status = run_program(argc, argv);
  spdnn::leave_cluster(status);
  return status;
}
