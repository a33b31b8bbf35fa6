// The choice of a device; runtime.h declares it.
#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/kernels/kernels.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/runtime.h>

#include <torch/version.h>

namespace spdnn {

int64_t cuda_device_count() {
  return internal::gpus().count();
}

std::optional<int64_t> internal::parse_device_name(const std::string& name) {
  if (name == "auto" || name == "cpu" || name == "cuda") return std::nullopt;
  const int64_t index = name.starts_with("cuda:") ? parse_integer(name.substr(5)).value_or(-1) : -1;
  require(index >= 0, "unknown device ", quote(name), "; choose from auto, cpu, cuda, cuda:N");
  return index;
}

at::Device internal::find_device_in_turn(const std::string& name, int64_t turn) {
  if (name == "cpu") return at::kCPU;
  const int64_t devices = gpus().count();
  if (name == "auto" && devices == 0) return at::kCPU;
  const int64_t index = parse_device_name(name).value_or(turn % std::max<int64_t>(devices, 1));
  require(gpus().supported(), name, " needs a GPU, but this LibTorch was built without CUDA; ",
          "use device: cpu or auto, or install a torch with CUDA (SPDNN_TORCH=cuda scripts/setup)");
  require(devices > 0, name, " needs a GPU, but no CUDA device was found; use device: cpu or auto");
  require(index < devices, "there is no ", name, ": the CUDA devices count from 0 to ",
          devices - 1);

  const at::Device device(gpus().type(), static_cast<at::DeviceIndex>(index));
  const std::string& fault = gpus().fault(device);
  if (fault.empty()) return device;
  require(name == "auto", "cuda:", index, " cannot be used: ", fault, "; or use device: cpu");
  warn(text("running on the CPU, because cuda:", index, " cannot be used: ", fault));
  return at::kCPU;
}

at::Device find_device(const std::string& name) {
  return internal::find_device_in_turn(name, 0);
}

std::string describe_runtime() {
  std::string devices = text("cpu (", available_cores(), " cores)");
  for (int64_t i = 0; i < cuda_device_count(); ++i) devices += text(", cuda:", i);
  return text("LibTorch ", TORCH_VERSION,
              internal::gpus().supported() ? " with CUDA" : " without CUDA", "\nSIMD target ",
              kernels::current_target(), " (available: ", join(kernels::supported_targets()),
              ")\ndevices ", devices, "\n");
}

}  // namespace spdnn
