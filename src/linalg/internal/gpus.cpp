#include <spdnn/common/log.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/internal/gpus.h>

#include <dlfcn.h>

#include <filesystem>

namespace spdnn::internal {
namespace {

Gpus* stand_in_gpus = nullptr;

/// Loading LibTorch's CUDA library takes a third of a second and 400 MB, so a program that was
/// linked without it gets it at the first question about GPUs. Returns whether it was left alone
/// because the machine has no driver.
bool load_cuda_library() {
  Dl_info cpu_library{};
  if (dladdr(reinterpret_cast<void*>(&at::get_num_threads), &cpu_library) == 0) return false;
  const auto path =
      std::filesystem::path(cpu_library.dli_fname).replace_filename("libtorch_cuda.so");
  if (!std::filesystem::exists(path)) return false;
  if (dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) return true;
  if (dlopen(path.c_str(), RTLD_LAZY | RTLD_GLOBAL) == nullptr) {
    warn(text("CUDA is not available: ", dlerror()));
  } else if (!at::detail::getCUDAHooks().isBuilt()) {
    warn("CUDA is not available, because LibTorch looked for it before it was loaded");
  }
  return false;
}

bool lacks_driver() {
  static const bool lacks = load_cuda_library();
  return lacks;
}

}  // namespace

bool Gpus::supported() const {
  return lacks_driver() || at::detail::getCUDAHooks().isBuilt();
}

int64_t Gpus::count() const {
  return !lacks_driver() && supported() ? at::detail::getCUDAHooks().deviceCount() : 0;
}

Tensor Gpus::eigenvalues_on(at::Device device, const Tensor& x) const {
  // The sum runs one of LibTorch's own kernels, which support fewer GPUs than cuSOLVER does.
  return std::get<0>(at::linalg_eigh(symmetrize(x.to(device)))).cpu();
}

std::string Gpus::try_out(at::Device device) const {
  const Tensor roots = at::arange(18, at::kDouble).cos().view({2, 3, 3});
  const Tensor x = roots.matmul(roots.mT()) + identity_like(roots);
  try {
    const Tensor values = eigenvalues_on(device, x);
    return at::allclose(values, at::linalg_eigvalsh(x), 1e-9, 0)
               ? ""
               : "its eigenvalues differ from the CPU's";
  } catch (const std::exception& error) {
    if (is_out_of_memory(error)) return "its memory is full; see what else runs there";
    std::string cause = failure_line(error);
    if (cause.find("no kernel image") == std::string::npos) return cause;
    return "this LibTorch has no code for that GPU; install a torch wheel that has, as "
           "docs/install.md explains";
  }
}

const std::string& Gpus::fault(at::Device device) {
  const std::scoped_lock lock(mutex_);
  const auto index = std::max<at::DeviceIndex>(device.index(), 0);
  if (!faults_.contains(index)) faults_[index] = try_out(device);
  return faults_.at(index);
}

Gpus& gpus() {
  static Gpus real;
  return stand_in_gpus != nullptr ? *stand_in_gpus : real;
}

void replace_gpus(Gpus* stand_in) {
  stand_in_gpus = stand_in;
}

void warm_up(at::Device device) {
  if (device.type() == gpus().type()) gpus().fault(device);
}

int64_t gpu_batch_limit(Solver solver, int64_t n, int64_t element_bytes) {
  // cuSOLVER is reported to refuse about 32,000 matrices, and its eigensolver to want 2.4 GiB for
  // 8,192 of 16 × 16, or 20 KiB per row. Folds that run side by side each need that workspace.
  constexpr int64_t kMatrices = 8192;
  constexpr int64_t kBytes = int64_t{256} << 20;
  const int64_t workspace = solver == Solver::kEigen ? std::max<int64_t>(n, 16) * (20 << 10) : 0;
  return std::clamp<int64_t>(kBytes / (workspace + 4 * n * n * element_bytes + 1), 1, kMatrices);
}

std::vector<Tensor> in_gpu_batches(Solver solver, const Tensor& x,
                                   const std::function<std::vector<Tensor>(const Tensor&)>& solve) {
  if (is_tracing() || x.device().type() != gpus().type() || !is_ordinary(x)) return solve(x);
  warm_up(x.device());
  const int64_t limit = gpu_batch_limit(solver, x.size(-2), x.element_size());
  if (matrix_count(x) <= limit) return solve(x);

  std::vector<std::vector<Tensor>> outputs;
  for (const Tensor& batch : x.flatten(0, -3).split(limit)) {
    const std::vector<Tensor> solved = solve(batch);
    outputs.resize(solved.size());
    for (size_t i = 0; i < solved.size(); ++i) outputs[i].push_back(solved[i]);
  }
  std::vector<Tensor> joined;
  joined.reserve(outputs.size());
  for (const std::vector<Tensor>& parts : outputs)
    joined.push_back(at::cat(parts).unflatten(0, x.sizes().slice(0, x.dim() - 2)));
  return joined;
}

}  // namespace spdnn::internal
