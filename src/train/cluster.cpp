#include <spdnn/common/error.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/cluster.h>
#include <spdnn/train/internal/launch.h>
#include <spdnn/train/internal/mpi.h>

namespace spdnn {
namespace {

Cluster this_process;
double own_share_of_cores = 1;

}  // namespace

void join_cluster() {
  if (this_process.size > 1) return;
  const auto launch = internal::Launch::from_environment();
  // Tasks that stay apart must still take different GPUs.
  this_process.local_rank = static_cast<int>(launch.local_task);
  if (!launch.offers_mpi || !internal::mpi::available()) return;
  const internal::mpi::Ranks ranks = internal::mpi::start();
  if (ranks.size == 1) return internal::mpi::stop(0);
  this_process = {ranks.rank, ranks.size, ranks.local_rank, ranks.local_size};
  own_share_of_cores = ranks.share_of_cores;
}

void leave_cluster(int status) {
  if (this_process.size == 1) return;
  internal::mpi::stop(status);
  this_process.rank = 0;
  this_process.size = 1;
}

Tensor sum_over_ranks(const Tensor& values) {
  Tensor sum =
      values.detach().to(at::kCPU, at::kDouble, false, /*copy=*/true, at::MemoryFormat::Contiguous);
  if (this_process.size > 1)
    internal::mpi::sum_in_place({sum.data_ptr<double>(), static_cast<size_t>(sum.numel())});
  return sum;
}

const Cluster& cluster() {
  return this_process;
}

int64_t cores_of_rank() {
  const double cores = own_share_of_cores * static_cast<double>(available_cores());
  const int64_t own = std::max<int64_t>(1, std::llround(std::floor(cores + 1e-6)));
  const char* limit = std::getenv("OMP_NUM_THREADS");
  const int64_t most = limit != nullptr ? parse_integer(split(limit, ',').front()).value_or(0) : 0;
  return most > 0 ? std::min(own, most) : own;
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
