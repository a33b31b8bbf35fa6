#include <spdnn/common/text.h>
#include <spdnn/train/internal/launch.h>
#include <spdnn/train/internal/mpi.h>

#include <array>
#include <cstdlib>

namespace spdnn::internal {
namespace {

int64_t environment_number(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? 0 : parse_integer(value).value_or(0);
}

}  // namespace

Launch Launch::from_environment() {
  struct Launcher {
    const char *tasks, *task, *local_task;
    bool offers_mpi;
  };
  const std::array<Launcher, 3> launchers{{
      {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_LOCAL_RANK", true},
      {"PMI_SIZE", "PMI_RANK", "MPI_LOCALRANKID", true},
      {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "SLURM_LOCALID",
       std::getenv("PMIX_RANK") != nullptr},
  }};
  for (const Launcher& launcher : launchers) {
    if (const int64_t tasks = environment_number(launcher.tasks); tasks > 1) {
      return {std::clamp<int64_t>(environment_number(launcher.task), 0, tasks - 1), tasks,
              std::max<int64_t>(environment_number(launcher.local_task), 0), launcher.offers_mpi};
    }
  }
  return {};
}

std::string Launch::why_isolated() const {
  return text(
      tasks, " tasks were started, but ",
      mpi::available()
          ? "MPI does not connect them (try `srun --mpi=pmix`)"
          : "this spdnn was built without MPI (for that, install Open MPI and build from source)");
}

}  // namespace spdnn::internal
