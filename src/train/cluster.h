#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// This process among those that `mpirun` or `srun` started; alone, it is rank 0 of 1.
struct Cluster {
  int rank = 0;
  int size = 1;
  int local_rank = 0;  ///< Among those on this machine.
  int local_size = 1;
};

const Cluster& cluster();
/// Starts MPI if a launcher started several of this program. If the build or the launcher has no
/// MPI, each stays alone.
void join_cluster();
/// Ends MPI. A status other than 0 stops the other ranks too, which might wait for this one.
void leave_cluster(int status);

/// This rank's share of the job's cores: each goes in equal parts to the ranks that may use it.
/// It is at most `OMP_NUM_THREADS`, if that is set.
int64_t cores_of_rank();
void wait_for_all_ranks();
/// The sum of a tensor over the ranks, in float64 on the CPU. Call it from the main thread.
Tensor sum_over_ranks(const Tensor& values);

/// Part `index` of `count` of a list of jobs: every `count`-th.
struct Shard {
  int64_t index = 0;
  int64_t count = 1;

  /// "I/N", with I from 0.
  static Shard parse(const std::string& written);
  /// This shard's jobs that fall to this rank.
  Indices jobs_of_rank(int64_t jobs) const;
};

}  // namespace spdnn
