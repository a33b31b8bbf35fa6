#pragma once

#include <spdnn/optim/manifold.h>

#include <torch/nn/module.h>

namespace spdnn {

struct Parameter {
  Tensor tensor;
  Constraint constraint = Constraint::kNone;
};

/// A base for modules whose own parameters are constrained.
class ConstrainedModule {
 public:
  virtual ~ConstrainedModule() = default;
  /// The constraint on the parameter registered as `name`.
  virtual Constraint constraint(const std::string& name) const = 0;
};

/// A base for modules that keep parameters or buffers in members. It lets `spdnn.nn` compute with
/// Python's tensors in their place.
class TensorMembers {
 public:
  virtual ~TensorMembers() = default;
  /// The members that hold the module's own tensors, without those of its children.
  virtual std::vector<Tensor*> tensor_members() = 0;
};

/// Every parameter of `module` and its descendants, with its constraint.
///
///     RiemannianSGD optimizer(constrained_parameters(*network), RiemannianSGDOptions(0.01));
std::vector<Parameter> constrained_parameters(const torch::nn::Module& module);

/// A copy of the module's parameters and buffers.
TensorMap module_state(const torch::nn::Module& module);
/// Restores `module_state`. Throws `InputError` if a value is missing or has another shape.
void load_module_state(torch::nn::Module& module, const TensorMap& state);
/// Moves a module, and casts its floating-point values alone; `Module::to` would cast counters too.
void move_module(torch::nn::Module& module, at::Device device, at::ScalarType dtype);

}  // namespace spdnn
