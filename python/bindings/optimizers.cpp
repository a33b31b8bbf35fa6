// Update rules, and the manifolds for other optimizers.
#include <spdnn/optim/optimizer.h>

#include "bindings.h"

namespace spdnn::python {

void bind_optimizers(pybind11::module_& module) {
  pybind11::class_<RiemannianOptimizer>(module, "Optimizer")
      .def(pybind11::init([](const std::string& json) {
        return optimizer_registry().parse(options_from(json), "").make({});
      }))
      .def(
          "update",
          [](RiemannianOptimizer& self, const std::vector<Tensor>& tensors,
             const std::vector<Constraint>& constraints, std::vector<TensorMap> memories,
             double rate) {
            const at::NoGradGuard no_grad;
            self.defaults().set_lr(rate);
            for (size_t i = 0; i < tensors.size(); ++i)
              self.update({tensors[i], constraints.at(i)}, memories.at(i), self.defaults());
            return memories;
          },
          Short());
  module.def(
      "riemannian_gradient",
      [](Constraint constraint, const Tensor& point, const Tensor& euclidean) {
        return manifold(constraint).gradient(point, euclidean);
      },
      Short());
  module.def(
      "retract",
      [](Constraint constraint, const Tensor& point, const Tensor& step) {
        return manifold(constraint).retract(point, step);
      },
      Short());
}

}  // namespace spdnn::python
