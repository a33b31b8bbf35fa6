#include <spdnn/train/internal/mpi.h>

#ifdef SPDNN_WITH_MPI
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

namespace spdnn::internal::mpi {

#ifdef SPDNN_WITH_MPI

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
