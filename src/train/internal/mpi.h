#pragma once

#include <span>

/// All that depends on whether MPI is installed. It is compiled apart from the rest, so that
/// installing MPI later compiles one small file.
namespace spdnn::internal::mpi {

struct Ranks {
  int rank = 0;
  int size = 1;
  int local_rank = 0;
  int local_size = 1;
  double share_of_cores = 1;  ///< Of those that this rank may use.
};

/// False in a build without MPI, where the rest does nothing.
bool available();
Ranks start();
/// A status other than 0 stops the other ranks too.
void stop(int status);
void sum_in_place(std::span<double> values);

}  // namespace spdnn::internal::mpi
