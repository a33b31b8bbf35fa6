#include <spdnn/linalg/internal/failure.h>

#include <c10/util/Exception.h>

#include <algorithm>
#include <array>
#include <new>

namespace spdnn::internal {
namespace {

std::string plain_message(const std::exception& error) {
  const auto* from_torch = dynamic_cast<const c10::Error*>(&error);
  return from_torch != nullptr ? from_torch->what_without_backtrace() : error.what();
}

bool torch_says(const std::exception& error, const char* words) {
  return dynamic_cast<const c10::Error*>(&error) != nullptr &&
         plain_message(error).find(words) != std::string::npos;
}

bool host_is_full(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ||
         torch_says(error, "DefaultCPUAllocator");
}

bool gpu_is_full(const std::exception& error) {
  return dynamic_cast<const c10::OutOfMemoryError*>(&error) != nullptr ||
         std::ranges::any_of(std::array{"out of memory", "_STATUS_ALLOC_FAILED"},
                             [&](const char* words) { return torch_says(error, words); });
}

}  // namespace

bool is_out_of_memory(const std::exception& error) {
  return host_is_full(error) || gpu_is_full(error);
}

std::string failure_text(const std::exception& error) {
  if (host_is_full(error)) {
    return "out of memory; lower training.batch_size or threads, or stream the data with "
           "data.memory_budget_mb";
  }
  if (gpu_is_full(error)) {
    return "the GPU is out of memory; lower training.batch_size, set threads: 1 so that folds take "
           "turns, or use dtype: float32 or device: cpu";
  }
  return plain_message(error);
}

std::string failure_line(const std::exception& error) {
  return split(failure_text(error), '\n').front();
}

}  // namespace spdnn::internal
