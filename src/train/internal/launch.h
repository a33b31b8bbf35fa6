#pragma once

#include <spdnn/train/cluster.h>

namespace spdnn::internal {

/// What `mpirun` or `srun` says of this process, whether or not MPI can connect the tasks.
struct Launch {
  int64_t task = 0;
  int64_t tasks = 1;
  int64_t local_task = 0;   ///< Among those on this machine.
  bool offers_mpi = false;  ///< Plain `srun` does not, and MPI may then abort as it starts.

  static Launch from_environment();

  /// Whether there are other tasks, with which this one has not joined.
  bool isolated() const { return tasks > 1 && cluster().size == 1; }
  /// The reason for that, with its remedy.
  std::string why_isolated() const;
};

}  // namespace spdnn::internal
