#include <spdnn/common/error.h>
#include <spdnn/kernels/kernels.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/runtime.h>

#include <ATen/CPUGeneratorImpl.h>
#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>
#include <omp.h>
#include <torch/version.h>

#include <atomic>
#include <thread>

#ifdef __GLIBC__
#include <spdnn/common/interrupt.h>

#include <ATen/Functions.h>
#include <malloc.h>
#endif

namespace spdnn {
namespace {

thread_local bool inside_job = false;

bool built_with_cuda() {
  return at::detail::getCUDAHooks().isBuilt();
}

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

int64_t cuda_device_count() {
  return built_with_cuda() ? at::detail::getCUDAHooks().deviceCount() : 0;
}

at::Device find_device(const std::string& name) {
  if (name == "cpu") return at::kCPU;
  if (name == "auto") return cuda_device_count() > 0 ? at::Device(at::kCUDA, 0) : at::kCPU;
  int64_t index = name == "cuda" ? 0 : -1;
  if (name.starts_with("cuda:")) index = parse_integer(name.substr(5)).value_or(-1);
  require(index >= 0, "unknown device ", quote(name), "; choose from auto, cpu, cuda, cuda:N");
  require(built_with_cuda(), name, " needs a GPU, but this LibTorch was built without CUDA; ",
          "use device: cpu or auto, or rebuild on a CUDA LibTorch");
  const int64_t devices = cuda_device_count();
  require(devices > 0, name, " needs a GPU, but no CUDA device was found; use device: cpu or auto");
  require(index < devices, "there is no ", name, ": the CUDA devices count from 0 to ",
          devices - 1);
  return {at::kCUDA, static_cast<at::DeviceIndex>(index)};
}

std::string describe_runtime() {
  std::string devices = text("cpu (", available_cores(), " cores)");
  for (int64_t i = 0; i < cuda_device_count(); ++i) devices += text(", cuda:", i);
  return text("LibTorch ", TORCH_VERSION, built_with_cuda() ? " with CUDA" : " without CUDA",
              "\nSIMD target ", kernels::current_target(),
              " (available: ", join(kernels::supported_targets()), ")\ndevices ", devices, "\n");
}

}  // namespace spdnn
