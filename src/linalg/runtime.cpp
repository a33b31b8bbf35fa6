#include <spdnn/common/interrupt.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/job_threads.h>
#include <spdnn/linalg/runtime.h>

#include <ATen/CPUGeneratorImpl.h>
#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>
#include <omp.h>

#include <atomic>
#include <future>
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

void internal::on_job_threads(int64_t count, const std::function<void(int64_t)>& work) {
  const int threads = at::get_num_threads();
  use_threads(std::max<int64_t>(1, threads / count));
  const auto restore = c10::make_scope_exit([threads] { use_threads(threads); });
  std::vector<std::jthread> pool;
  std::promise<void> all_started;  // It ends before the pool, so that a failure releases them.
  const auto run = [&work, started = all_started.get_future().share(), backend = current_backend(),
                    grad = at::GradMode::is_enabled()](int64_t index) {
    try {
      started.get();
    } catch (const std::future_error&) {
      return;
    }
    at::init_num_threads();
    inside_job = true;
    const BackendGuard same_backend(backend);
    const at::AutoGradMode same_grad_mode(grad);
    work(index);
  };
  pool.reserve(count);
  for (int64_t i = 0; i < count; ++i) pool.emplace_back(run, i);
  all_started.set_value();
}

void parallel_jobs(int64_t count, const std::function<void(int64_t)>& job) {
  const int64_t workers = std::min<int64_t>(count, at::get_num_threads());
  if (workers <= 1 || inside_job || at::in_parallel_region()) {
    for (int64_t i = 0; i < count; ++i) job(i);
    return;
  }
  std::vector<std::exception_ptr> errors(count);
  std::atomic<int64_t> next = 0;
  internal::on_job_threads(workers, [&](int64_t /*worker*/) {
    for (int64_t i = next++; i < count; i = next++) {
      try {
        check_interrupt();
        job(i);
      } catch (...) {
        errors[i] = std::current_exception();
        next = count;
      }
    }
  });
  internal::rethrow_first(errors);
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
