#pragma once

#include <spdnn/optim/parameters.h>

namespace spdnn::python {

/// A name, the value, and the constraint. Buffers have none.
using TensorEntry = std::tuple<std::string, Tensor, std::optional<Constraint>>;

/// The parameters of a module and its descendants, and then their buffers.
std::vector<TensorEntry> entries_of(const torch::nn::Module& module);

/// The members in which a C++ module keeps its tensors. Python owns the real ones, which may be
/// anything that a transform of PyTorch makes of them, and lends them for each call.
class TensorSlots {
 public:
  /// Adds those of `module`, in the order of `entries_of`.
  void add(torch::nn::Module& module);

  class Loan {
   public:
    /// Throws `InputError` if a tensor has the wrong shape.
    Loan(const TensorSlots& slots, at::TensorList parameters, at::TensorList buffers);
    ~Loan() { swap(); }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;

   private:
    void swap();

    std::vector<std::pair<Tensor*, Tensor>> held_;
  };

 private:
  struct Slot {
    std::string name;
    Indices shape;
    Tensor* member;
  };

  std::vector<Slot> parameters_;
  std::vector<Slot> buffers_;
};

}  // namespace spdnn::python
