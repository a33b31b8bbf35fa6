#pragma once

#include <spdnn/linalg/tensor.h>

#include <ATen/core/dispatch/Dispatcher.h>

#include <bitset>

namespace spdnn::internal {

using Tensors = std::vector<Tensor>;

/// The arguments of a primitive. An optional tensor that is left out is undefined.
struct Operands {
  Tensors tensors;
  std::vector<c10::IValue> settings;
  /// The tensors that will be asked for a gradient.
  std::bitset<8> wanted;
};

/// What a backward pass knows of the forward one.
struct Pass {
  /// Throws if the tensor has changed since, so a formula asks only for those that it reads.
  std::function<Tensor(size_t)> input;
  /// The outputs, if the primitive `keeps_outputs`, and then whatever `compute` added to them.
  Tensors kept;
  const std::vector<c10::IValue>& settings;
  std::bitset<8> wanted;
  /// Whether the gradients may be differentiated in turn. Their formulas must then be.
  bool is_differentiated;
};

/// An operator of PyTorch's dispatcher, in the namespace `spdnn`. From this one description it gets
/// its kernel on every device, its shapes, both modes of autograd and its rule for `vmap`.
///
/// The tensors come first in its schema, and their batch dimensions broadcast. Ordinary tensors
/// bypass the dispatcher, which saves its microseconds.
class Primitive {
 public:
  struct Definition {
    const char* schema;
    /// For each tensor, how many of its last dimensions are not of the batch.
    Indices ranks;
    /// It may add tensors to the outputs, to spare `gradients` some work if that gets them.
    Tensors (*compute)(const Operands&);
    /// The sizes of each output after the batch dimensions.
    std::vector<c10::SymDimVector> (*shapes)(const Operands&);
    /// One for each input. A gradient may have more batch dimensions than its input.
    Tensors (*gradients)(const Pass&, const Tensors& of_outputs);
    /// One for each output.
    Tensors (*tangents)(const Operands&, const Tensors& outputs, const Tensors& of_inputs);
    bool keeps_outputs = false;
  };

  /// Registers it, so a primitive lives as long as the program.
  explicit Primitive(Definition definition);

  Tensors operator()(Operands operands) const;

  const Definition& definition() const { return definition_; }

 private:
  Definition definition_;
  c10::OperatorHandle handle_;
};

/// What `op`, one of the primitives, computes from these arguments, by ATen's operators alone.
Tensors in_aten(const c10::OperatorHandle& op, const std::vector<c10::IValue>& arguments);
/// The names of all primitives.
std::vector<std::string> primitive_names();

/// The tensors with all batch dimensions that any of them has.
Tensors broadcast(Tensors tensors, const Indices& ranks);

/// Zeros like the matrices `x`, whose derivative of the given `order` throws `Error` with the
/// `message` if any of `when` (… × 1 × 1) holds. Adding it marks where a formula stops being right.
Tensor refusal(const Tensor& x, int64_t order, const std::string& message, const Tensor& when = {});

}  // namespace spdnn::internal
