#pragma once

#include <ATen/core/Tensor.h>

namespace spdnn::stand_in {

inline constexpr at::DeviceType kType = at::DeviceType::PrivateUse1;

/// It allocates on the current device.
c10::Allocator& allocator();
/// A CPU tensor that shares the memory of `x`.
at::Tensor on_host(const at::Tensor& x);

/// Counts one launch, unless it is a part of another.
void count(at::Device device, std::string_view name, bool waits);

/// While it lives, this thread is inside an operator that has been counted.
class InsideOperator {
 public:
  InsideOperator();
  ~InsideOperator();
  InsideOperator(const InsideOperator&) = delete;
  InsideOperator& operator=(const InsideOperator&) = delete;
};

}  // namespace spdnn::stand_in
