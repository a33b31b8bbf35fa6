#include "linked_tensors.h"

#include <spdnn/common/error.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/dispatch.h>

#include <torch/csrc/autograd/variable.h>
#include <torch/csrc/jit/frontend/tracer.h>

namespace spdnn::python {

LinkedTensors::LinkedTensors(const torch::nn::Module& module) {
  const std::vector<Parameter> parameters = constrained_parameters(module);
  for (const auto& item : module.named_parameters()) {
    const auto same = [&](const Parameter& known) { return known.tensor.is_same(item.value()); };
    entries_.emplace_back(item.key(), item.value(),
                          std::ranges::find_if(parameters, same)->constraint);
  }
  for (const auto& item : module.named_buffers())
    entries_.emplace_back(item.key(), item.value(), std::nullopt);
}

bool LinkedTensors::link(const std::vector<Tensor>& given) {
  namespace autograd = torch::autograd::impl;
  for (size_t i = 0; i < entries_.size(); ++i) {
    const auto& [name, own, constraint] = entries_[i];
    const Tensor& theirs = given.at(i);
    internal::refuse_forward_mode(theirs, "a layer");
    if (theirs.key_set().has_any(c10::functorch_transforms_ks))
      throw Error("spdnn's modules do not support the transforms of torch.func; use backward");
    if (theirs.sizes() != own.sizes()) {
      throw InputError(name, " is ", shape_text(theirs.sizes()), " but should be ",
                       shape_text(own.sizes()));
    }
    if (linked_ && (theirs.const_data_ptr() != own.const_data_ptr() ||
                    theirs.strides() != own.strides() || theirs.dtype() != own.dtype()))
      return false;
  }
  for (size_t i = 0; i < entries_.size(); ++i) {
    const Tensor& own = std::get<1>(entries_[i]);
    const Tensor& theirs = given[i];
    if (!linked_) {
      own.requires_grad_(false).set_data(theirs);
      if (!theirs.is_inference())
        autograd::set_version_counter(own, autograd::version_counter(theirs));
    }
    const auto edge =
        theirs.requires_grad() ? autograd::gradient_edge(theirs) : torch::autograd::Edge();
    if (own.grad_fn() != edge.function || own.output_nr() != edge.input_nr)
      autograd::set_gradient_edge(own, edge);
    if (is_tracing())
      torch::jit::tracer::setValueTrace(own, torch::jit::tracer::getValueTrace(theirs));
  }
  return linked_ = true;
}

}  // namespace spdnn::python
