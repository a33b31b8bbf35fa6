#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/run.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/sweep/sweep.h>

#include <atomic>

namespace spdnn {
namespace {

std::string run_name(const SweepRun& planned) {
  return printable(text(planned.method, planned.setting.empty() ? "" : ", ",
                        describe(planned.setting), ", seed ", planned.seed));
}

/// Whether a run has ended, and none of its folds' files is damaged.
bool is_finished(const Path& folder) {
  std::error_code ignored;
  if (!std::filesystem::exists(folder / "metrics.json", ignored)) return false;
  return std::ranges::all_of(
      std::filesystem::recursive_directory_iterator(folder / "folds", ignored),
      [](const Path& file) { return file.extension() != ".h5" || internal::is_usable(file); });
}

void train_or_report(const SweepRun& planned, const Path& folder, int64_t cores) {
  const auto report = [&](const std::string& cause) {
    log_line(text("failed: ", run_name(planned), ": ", cause));
    write_file(folder / "error.txt", cause);
  };
  try {
    std::filesystem::remove(folder / "error.txt");
    Config config = Config::parse(planned.config);
    require(!config.training.shares_batches(),
            "training.data_parallel is for `spdnn train`; a sweep gives whole runs to the ranks");
    config.threads = std::min(config.threads, cores);
    const QuietProgress quiet;
    run(Experiment(internal::as_run_began(config, folder)), folder, Existing::kResume);
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception& error) {
    report(internal::failure_text(error));
  }
}

}  // namespace

Results sweep(const std::vector<SweepRun>& runs, const Path& out, Shard shard) {
  std::error_code ignored;
  require(std::filesystem::exists(out / "sweep.json", ignored) ||
              (!std::filesystem::exists(out / "results.csv", ignored) &&
               !std::filesystem::exists(out / "config.yaml", ignored)),
          out.string(), ": holds other results; choose another --out");
  write_sweep_manifest(out, runs);
  Indices pending = shard.jobs_of_rank(std::ssize(runs));
  const auto finished =
      std::erase_if(pending, [&](int64_t i) { return is_finished(out / runs[i].folder); });
  log_line(text(pending.size(), " runs to train",
                finished > 0 ? text(", ", finished, " finished before") : ""));
  {
    Progress progress("sweep", static_cast<double>(pending.size()));
    std::atomic<int64_t> ended = 0;
    const int64_t cores = cores_of_rank();
    const auto train = [&](int64_t i) {
      const SweepRun& planned = runs[pending[i]];
      train_or_report(planned, out / planned.folder, cores);
      progress.advance(1, printable(planned.method));
      progress.milestone(text(run_name(planned), " ended (", ++ended, " of ", pending.size(), ")"));
    };
    use_threads(cores);
    // With fewer runs than cores, each run's folds take the cores instead.
    if (std::ssize(pending) >= cores) {
      parallel_jobs(std::ssize(pending), train);
    } else {
      std::ranges::for_each(index_range(std::ssize(pending)), train);
    }
  }
  wait_for_all_ranks();
  // Another shard may end meanwhile, and its table must not be replaced by an older one.
  for (std::string written;;) {
    Results results = Results::load(out);
    if (cluster().rank > 0 || std::exchange(written, results.csv()) == results.csv())
      return results;
    write_file(out / "results.csv", written);
  }
}

}  // namespace spdnn
