#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

namespace spdnn::internal {

/// Runs `work(0)` to `work(count − 1)`, which must not throw, each on a thread of its own. They
/// divide LibTorch's threads, and have this thread's backend and gradient mode. If the system
/// refuses a thread, none of them runs.
void on_job_threads(int64_t count, const std::function<void(int64_t)>& work);

/// Of the jobs' `errors`, the first that is set.
inline void rethrow_first(const std::vector<std::exception_ptr>& errors) {
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace spdnn::internal
