#pragma once

#include <spdnn/optim/parameters.h>

namespace spdnn::python {

/// Lets a C++ module compute with tensors that Python owns. Its own come to share their memory, and
/// send their gradients to them. So Python may copy, replace or substitute parameters as it likes.
class LinkedTensors {
 public:
  /// A name, the first value, and the constraint. Buffers have none.
  using Entry = std::tuple<std::string, Tensor, std::optional<Constraint>>;

  explicit LinkedTensors(const torch::nn::Module& module);

  const std::vector<Entry>& entries() const { return entries_; }
  /// Takes one tensor per entry. Returns false if the module is linked to other memory, which a
  /// graph may still need: the caller then builds a new module.
  bool link(const std::vector<Tensor>& given);

 private:
  std::vector<Entry> entries_;
  bool linked_ = false;
};

}  // namespace spdnn::python
