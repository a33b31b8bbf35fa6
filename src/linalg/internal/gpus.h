#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>
#include <mutex>

namespace spdnn::internal {

/// The machine's GPUs. Tests derive a stand-in, so that a CPU can run all that depends on them.
class Gpus {
 public:
  virtual ~Gpus() = default;

  virtual at::DeviceType type() const { return at::kCUDA; }
  /// Whether this LibTorch was built for them.
  virtual bool supported() const;
  virtual int64_t count() const;
  /// What a time that was `measured` on one counts for.
  virtual double seconds(double measured) const { return measured; }

  /// Why a GPU cannot be used, or nothing. The first call tries a tiny decomposition there while
  /// other threads wait, because LibTorch's first CUDA linear-algebra call loads a library and is
  /// not thread-safe (pytorch issue 90613).
  const std::string& fault(at::Device device);

 protected:
  /// Decomposes CPU matrices on `device`, and brings the eigenvalues back.
  virtual Tensor eigenvalues_on(at::Device device, const Tensor& x) const;

 private:
  std::string try_out(at::Device device) const;

  std::mutex mutex_;
  std::map<at::DeviceIndex, std::string> faults_;
};

Gpus& gpus();
/// Makes `gpus` return `stand_in`, or the real ones for null. No other thread may be running.
void replace_gpus(Gpus* stand_in);

/// The N of "cuda:N", or nothing for "auto", "cpu" and "cuda". Throws `InputError` for other names.
std::optional<int64_t> parse_device_name(const std::string& name);
/// `find_device`, where "auto" and "cuda" take GPU number `turn` modulo their count.
at::Device find_device_in_turn(const std::string& name, int64_t turn);
/// Makes linear algebra on `device` safe to call from several threads.
void warm_up(at::Device device);

enum class Solver : uint8_t { kEigen, kFactorization };

/// How many matrices of size n one call of a GPU's solver gets.
int64_t gpu_batch_limit(Solver solver, int64_t n, int64_t element_bytes);

/// Calls ATen's linear algebra on the matrices `x`, on a GPU in batches within that limit. Each
/// tensor that `solve` returns starts with the batch dimensions of its argument.
std::vector<Tensor> in_gpu_batches(Solver solver, const Tensor& x,
                                   const std::function<std::vector<Tensor>(const Tensor&)>& solve);

}  // namespace spdnn::internal
