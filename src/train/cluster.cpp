#include <spdnn/common/error.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/cluster.h>

#include <thread>

#ifdef SPDNN_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

namespace spdnn {
namespace {

Cluster this_process;

bool launched_with_others() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"},
                             [](const char* name) {
                               const char* value = std::getenv(name);
                               return value != nullptr && parse_integer(value).value_or(1) > 1;
                             });
}

}  // namespace

#ifdef SPDNN_WITH_MPI

void join_cluster() {
  if (!launched_with_others()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &this_process.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &this_process.size);
  require(this_process.size > 1,
          "several tasks were started, but MPI sees only one; try `srun --mpi=pmix`");
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &this_process.local_rank);
  MPI_Comm_size(machine, &this_process.local_size);
  MPI_Comm_free(&machine);
}

void leave_cluster(int status) {
  if (this_process.size == 1) return;
  if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
  MPI_Finalize();
}

Tensor sum_over_ranks(const Tensor& values) {
  Tensor sum =
      values.detach().to(at::kCPU, at::kDouble, false, /*copy=*/true, at::MemoryFormat::Contiguous);
  if (this_process.size > 1)
    MPI_Allreduce(MPI_IN_PLACE, sum.data_ptr(), static_cast<int>(sum.numel()), MPI_DOUBLE, MPI_SUM,
                  MPI_COMM_WORLD);
  return sum;
}

#else

void join_cluster() {
  require(!launched_with_others(),
          "this spdnn was built without MPI; install Open MPI and build again, or use --shard");
}

void leave_cluster(int /*status*/) {}

Tensor sum_over_ranks(const Tensor& values) {
  return values.detach().to(at::kCPU, at::kDouble);
}

#endif

const Cluster& cluster() {
  return this_process;
}

int64_t cores_of_rank() {
  // A launcher that binds ranks to cores has divided them already.
  const int64_t share = std::thread::hardware_concurrency() / this_process.local_size;
  return std::clamp<int64_t>(share, 1, available_cores());
}

void wait_for_all_ranks() {
  sum_over_ranks(at::zeros({1}));
}

Shard Shard::parse(const std::string& written) {
  const std::vector<std::string> parts = split(written, '/');
  const Shard shard{parse_integer(parts.front()).value_or(-1),
                    parse_integer(parts.back()).value_or(0)};
  require(parts.size() == 2 && shard.index >= 0 && shard.index < shard.count, "--shard ",
          quote(written), ": expected I/N, with I from 0 to N - 1");
  return shard;
}

Indices Shard::jobs_of_rank(int64_t jobs) const {
  Indices own = index_range(jobs);
  std::erase_if(own, [&](int64_t job) {
    return job % count != index || job / count % this_process.size != this_process.rank;
  });
  return own;
}

}  // namespace spdnn
