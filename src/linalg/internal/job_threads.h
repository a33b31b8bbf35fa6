#pragma once

#include <cstdint>
#include <functional>

namespace spdnn::internal {

/// Runs `work(0)` to `work(count − 1)`, which must not throw, each on a thread of its own. They
/// divide LibTorch's threads, and have this thread's backend and gradient mode. If the system
/// refuses a thread, none of them runs.
void on_job_threads(int64_t count, const std::function<void(int64_t)>& work);

}  // namespace spdnn::internal
