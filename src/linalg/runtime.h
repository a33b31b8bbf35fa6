#pragma once

#include <spdnn/common/random.h>
#include <spdnn/linalg/tensor.h>

#include <functional>

namespace spdnn {

/// The cores that this process may use.
int64_t available_cores();

/// Sets LibTorch's threads, unless this is one of several `parallel_jobs`, which have their share.
void use_threads(int64_t count);

/// Runs `job(0)` to `job(count − 1)` side by side, sharing LibTorch's threads between them. The
/// share depends on `count` alone, so results do not depend on timing. After a failure no further
/// job starts, and the error of the lowest index is rethrown.
void parallel_jobs(int64_t count, const std::function<void(int64_t)>& job);

/// Runs `action` with LibTorch's CPU generator seeded, and restores the generator afterwards.
/// Modules draw their initial weights from it, and other threads may be building theirs.
void with_torch_seed(uint64_t seed, const std::function<void()>& action);

/// A stream that is seeded by one draw from LibTorch's generator.
Random random_from_torch();

/// Asks the allocator to keep freed memory. Otherwise every training step takes its larger tensors
/// from the system anew, page by page. It affects the whole process, so only programs call it.
void keep_freed_memory();

/// "auto", "cpu", "cuda" or "cuda:N". A GPU must first decompose a tiny matrix as the CPU does. If
/// it fails, "auto" takes the CPU with a warning; the other names throw `InputError`, as they do
/// for a device that is not there.
at::Device find_device(const std::string& name);
int64_t cuda_device_count();

/// The LibTorch build, the SIMD target and the devices, one per line.
std::string describe_runtime();

}  // namespace spdnn
