#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/device_choice.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/experiment/run.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/sweep/sweep.h>
#include <spdnn/train/internal/company.h>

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

Config config_of_run(const SweepRun& planned, const Path& folder, int64_t cores) {
  Config config = Config::parse(planned.config);
  require(!config.training.shares_batches(),
          "training.data_parallel is for `spdnn train`; a sweep gives whole runs to the ranks");
  config.threads = std::min(config.threads, cores);
  return internal::as_run_began(config, folder);
}

/// Runs that differ in the seed alone. They share a device, and a GPU takes them together.
struct Family {
  Indices runs;
  bool takes_gpu = false;
  int64_t at_once = 0;  ///< Runs in one company; 0 unless their trainings are stacked.
};

std::vector<Family> families_of(const std::vector<SweepRun>& runs, const Indices& pending) {
  std::vector<Family> families;
  std::map<std::string, size_t> places;
  for (const int64_t i : pending) {
    const std::string name = text(runs[i].method, "\n", describe(runs[i].setting));
    const size_t place = places.emplace(name, families.size()).first->second;
    families.resize(places.size());
    families[place].runs.push_back(i);
  }
  return families;
}

/// Asks the `first` of the family's runs, before any other work can disturb its timing.
void choose_device(Family& family, const SweepRun& first, const Path& out, int64_t cores) {
  try {
    const Config config = config_of_run(first, out / first.folder, cores);
    if (config.device.is_cpu()) return;
    const QuietProgress quiet;
    const Experiment experiment =
        internal::DeviceChoice::among_runs(config, std::ssize(family.runs) * cluster().size);
    const Config& settled = experiment.config();
    family.takes_gpu = !settled.device.is_cpu();
    if (settled.training.stack_size == 1) return;
    family.at_once =
        std::max<int64_t>(1, internal::folds_in_stack(settled) / std::ssize(experiment.folds()));
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception&) {
    return;  // Each of its runs will report that.
  }
}

void train_or_report(const SweepRun& planned, const Path& folder, int64_t cores, bool takes_gpu) {
  const auto report = [&](const std::string& cause) {
    log_line(text("failed: ", run_name(planned), ": ", cause));
    write_file(folder / "error.txt", cause);
  };
  try {
    std::filesystem::remove(folder / "error.txt");
    Config config = config_of_run(planned, folder, cores);
    if (internal::DeviceChoice::is_open(config)) internal::DeviceChoice::settle(config, takes_gpu);
    const QuietProgress quiet;
    run(Experiment(config), folder, Existing::kResume);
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
    const auto train = [&](int64_t i, bool takes_gpu) {
      const SweepRun& planned = runs[i];
      train_or_report(planned, out / planned.folder, cores, takes_gpu);
      progress.advance(1, printable(planned.method));
      progress.milestone(text(run_name(planned), " ended (", ++ended, " of ", pending.size(), ")"));
    };
    std::map<int64_t, bool> unstacked;
    for (Family& family : families_of(runs, pending)) {
      use_threads(cores);
      if (cuda_device_count() > 0) choose_device(family, runs[family.runs.front()], out, cores);
      if (family.at_once > 0) {
        internal::jobs_in_company(std::ssize(family.runs), family.at_once,
                                  [&](int64_t i) { train(family.runs[i], /*takes_gpu=*/true); });
      } else {
        for (const int64_t i : family.runs) unstacked[i] = family.takes_gpu;
      }
    }
    const std::vector<std::pair<int64_t, bool>> rest(unstacked.begin(), unstacked.end());
    const auto train_rest = [&](int64_t i) { train(rest[i].first, rest[i].second); };
    use_threads(cores);
    // With fewer runs than cores, each run's folds take the cores instead.
    if (std::ssize(rest) >= cores) {
      parallel_jobs(std::ssize(rest), train_rest);
    } else {
      std::ranges::for_each(index_range(std::ssize(rest)), train_rest);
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
