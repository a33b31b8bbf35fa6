#include <spdnn/train/internal/core_shares.h>
#include <spdnn/train/internal/mpi.h>

#ifdef SPDNN_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#include <sched.h>

#include <vector>
#endif

namespace spdnn::internal::mpi {

#ifdef SPDNN_WITH_MPI

namespace {

/// 1 for each core that this process may use. If the system does not say, all ranks share all.
std::vector<int> own_cores() {
  std::vector<int> own(CPU_SETSIZE, 1);
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) return own;
  for (int core = 0; core < CPU_SETSIZE; ++core) own[core] = CPU_ISSET(core, &allowed) ? 1 : 0;
  return own;
}

}  // namespace

bool available() {
  return true;
}

Ranks start() {
  Ranks ranks;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &ranks.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks.size);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &ranks.local_rank);
  MPI_Comm_size(machine, &ranks.local_size);
  const std::vector<int> own = own_cores();
  std::vector<int> users(own.size());
  MPI_Allreduce(own.data(), users.data(), CPU_SETSIZE, MPI_INT, MPI_SUM, machine);
  ranks.share_of_cores = share_of_cores(own, users);
  MPI_Comm_free(&machine);
  return ranks;
}

void stop(int status) {
  if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
  MPI_Finalize();
}

void sum_in_place(std::span<double> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                MPI_COMM_WORLD);
}

#else

bool available() {
  return false;
}

Ranks start() {
  return {};
}

void stop(int /*status*/) {}

void sum_in_place(std::span<double> /*values*/) {}

#endif

}  // namespace spdnn::internal::mpi
