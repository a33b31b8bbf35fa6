#pragma once

#include <spdnn/linalg/tensor.h>
#include <spdnn/runtime/internal/program.h>

namespace spdnn::internal {

using runtime::internal::Code;

/// The runtime's operations while a pipeline is lowered to them. Each is folded into the one before
/// it, where both are linear or take the same decomposition.
class OperationList {
 public:
  /// Each array is [bands ×] rows × columns. A linear map that only scales may instead be given
  /// by its diagonal.
  void add(Code code, std::vector<double> numbers = {}, std::vector<Tensor> arrays = {});
  /// Takes the logarithm, by leaving out the last operation if that is an exponential.
  void undo_exp();
  runtime::internal::Operations finished() const;

 private:
  struct Pending {
    Code code;
    std::vector<double> numbers;
    std::vector<Tensor> arrays;
  };
  bool folds(Pending& next);

  std::vector<Pending> pending_;
};

}  // namespace spdnn::internal
