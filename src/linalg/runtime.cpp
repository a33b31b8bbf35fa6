#include <spdnn/common/interrupt.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/runtime.h>

#include <ATen/CPUGeneratorImpl.h>
#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>
#include <omp.h>

#include <atomic>
#include <mutex>
#include <thread>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace spdnn {
namespace {

thread_local bool inside_job = false;

}  // namespace

int64_t available_cores() {
  return omp_get_num_procs();
}

void use_threads(int64_t count) {
  if (!inside_job) at::set_num_threads(static_cast<int>(count));
}

void parallel_jobs(int64_t count, const std::function<void(int64_t)>& job) {
  const int threads = at::get_num_threads();
  const auto workers = static_cast<int>(std::min<int64_t>(count, threads));
  if (workers <= 1 || inside_job || at::in_parallel_region()) {
    for (int64_t i = 0; i < count; ++i) job(i);
    return;
  }
  std::vector<std::exception_ptr> errors(count);
  std::atomic<int64_t> next = 0;
  const auto work = [&, backend = current_backend(), grad = at::GradMode::is_enabled()] {
    at::init_num_threads();
    inside_job = true;
    const BackendGuard same_backend(backend);
    const at::AutoGradMode same_grad_mode(grad);
    for (int64_t i = next++; i < count; i = next++) {
      try {
        check_interrupt();
        job(i);
      } catch (...) {
        errors[i] = std::current_exception();
        next = count;
      }
    }
  };
  at::set_num_threads(threads / workers);
  const auto restore = c10::make_scope_exit([threads] { at::set_num_threads(threads); });
  {
    std::vector<std::jthread> pool(workers);
    for (std::jthread& thread : pool) thread = std::jthread(work);
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

void with_torch_seed(uint64_t seed, const std::function<void()>& action) {
  static std::recursive_mutex mutex;
  const std::scoped_lock lock(mutex);
  at::Generator generator = at::detail::getDefaultCPUGenerator();
  const auto restore =
      c10::make_scope_exit([&, state = generator.get_state()] { generator.set_state(state); });
  generator.set_current_seed(seed);
  action();
}

Random random_from_torch() {
  return Random(at::randint(int64_t{1} << 62, {}, at::kLong).item<int64_t>());
}

void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);  // The most that it accepts.
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

}  // namespace spdnn
