// Each function is bound twice: as a method of the module, which is the fastest way to call it, and
// as an operator of PyTorch, which torch.compile can look into.
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/primitive.h>

#include "bindings.h"

#include <ATen/core/dispatch/Dispatcher.h>
#include <pybind11/functional.h>
#include <torch/csrc/jit/python/pybind_utils.h>

namespace spdnn::python {
namespace {

using In = const Tensor&;
using Maybe = const std::optional<Tensor>&;
using Name = const std::string&;

template <class Guard = Short, class Function>
void expose(pybind11::module_& module, const char* schema, const Function& function) {
  module.def(split(schema, '(').front().c_str(), function, Guard());
  define_operator(schema, function);
}

void bind_matrix_functions(pybind11::module_& module) {
  const auto pair = [](const Eigendecomposition& eigen) {
    return std::tuple(eigen.values, eigen.vectors);
  };
  expose(module, "eigh(Tensor x) -> (Tensor, Tensor)", [pair](In x) { return pair(eigh(x)); });
  expose(module, "eigenvalues(Tensor x) -> Tensor", &eigenvalues);
  expose(module, "logm(Tensor x, float? floor=None) -> Tensor",
         [](In x, std::optional<double> floor) { return logm(x, floor.value_or(kNoFloor)); });
  expose(module, "expm(Tensor x) -> Tensor", &expm);
  expose(module, "sqrtm(Tensor x) -> Tensor", &sqrtm);
  expose(module, "invsqrtm(Tensor x) -> Tensor", &invsqrtm);
  expose(module, "powm(Tensor x, float exponent) -> Tensor",
         [](In x, double exponent) { return powm(x, exponent); });
  expose(module, "learned_powm(Tensor x, Tensor exponent) -> Tensor",
         [](In x, In exponent) { return powm(x, exponent); });
  expose(module, "rectify(Tensor x, float floor) -> Tensor",
         [](In x, double floor) { return rectify(x, floor); });
  expose(module, "learned_rectify(Tensor x, Tensor floor) -> Tensor",
         [](In x, In floor) { return rectify(x, floor); });
  expose(module, "congruence(Tensor x, Tensor w) -> Tensor", &congruence);
  expose(module, "vectorize(Tensor x) -> Tensor", &vectorize);
  expose(module, "unvectorize(Tensor vectors) -> Tensor", &unvectorize);
  expose(module, "probes(Tensor values) -> (Tensor, Tensor)", [](In values) {
    const internal::Probes probes(values);
    return std::tuple(probes.points, probes.weights);
  });
  expose(module,
         "compose_observed(Tensor x, Tensor values, Tensor vectors, Tensor mapped, Tensor? first, "
         "Tensor? second, Tensor? nearby, Tensor? weighted) -> Tensor",
         [](In x, In values, In vectors, In mapped, Maybe first, Maybe second, Maybe nearby,
            Maybe weighted) {
           const Tensor none;
           return internal::compose_observed(x, {values, vectors},
                                             {mapped, first.value_or(none), second.value_or(none),
                                              nearby.value_or(none), weighted.value_or(none)});
         });
  module.def("eigen_function", &eigen_function, Short());
}

void bind_geometry(pybind11::module_& module) {
  expose(module, "distance(Tensor a, Tensor b, str metric, bool squared=False) -> Tensor",
         [](In a, In b, Name name, bool squared) {
           const Metric& metric = metric_named(name);
           return squared ? metric.squared_distance(a, b) : metric.distance(a, b);
         });
  expose<Long>(
      module,
      "cross_distances(Tensor rows, Tensor columns, str metric, bool squared=False) -> Tensor",
      [](In rows, In columns, Name name, bool squared) {
        const Metric& metric = metric_named(name);
        return squared ? metric.cross_squared_distances(rows, columns)
                       : metric.cross_distances(rows, columns);
      });
  expose<Long>(module, "pairwise_distances(Tensor x, str metric, bool squared=False) -> Tensor",
               [](In x, Name name, bool squared) {
                 const Metric& metric = metric_named(name);
                 return squared ? metric.pairwise_squared_distances(x)
                                : metric.pairwise_distances(x);
               });
  expose<Long>(module, "mean(Tensor x, Tensor? weights, str metric) -> Tensor",
               [](In x, Maybe weights, Name name) {
                 return metric_named(name).mean(x, weights.value_or(Tensor()));
               });
  expose<Long>(module, "median(Tensor x, Tensor? weights, str metric) -> Tensor",
               [](In x, Maybe weights, Name name) {
                 return metric_named(name).median(x, weights.value_or(Tensor()));
               });
  expose(module, "log_map(Tensor x, Tensor base, str metric) -> Tensor",
         [](In x, In base, Name name) { return metric_named(name).log_map(x, base); });
  expose(module, "exp_map(Tensor tangent, Tensor base, str metric) -> Tensor",
         [](In tangent, In base, Name name) { return metric_named(name).exp_map(tangent, base); });
  expose(module, "transport(Tensor tangent, Tensor start, Tensor end, str metric) -> Tensor",
         [](In tangent, In start, In end, Name name) {
           return metric_named(name).transport(tangent, start, end);
         });
  expose(module, "geodesic(Tensor a, Tensor b, Tensor t, str metric) -> Tensor",
         [](In a, In b, In t, Name name) { return metric_named(name).geodesic(a, b, t); });
  module.def("unit_of", [](In x, Name name) {
    return metric_named(name).depends_on_unit() ? internal::typical_unit(x).item<double>() : 1;
  });
}

std::vector<Tensor> primitive_in_aten(Name name, const pybind11::args& arguments) {
  const c10::OperatorHandle op =
      c10::Dispatcher::singleton().findSchemaOrThrow(("spdnn::" + name).c_str(), "");
  return internal::in_aten(op, torch::jit::createStackForSchema(op.schema(), arguments,
                                                                pybind11::kwargs(), std::nullopt));
}

}  // namespace

torch::Library& operators() {
  static torch::Library library(torch::Library::FRAGMENT, "spdnn", std::nullopt, __FILE__,
                                __LINE__);
  return library;
}

void bind_functions(pybind11::module_& module) {
  bind_matrix_functions(module);
  bind_geometry(module);
  module.def("primitive_names", &internal::primitive_names).def("in_aten", &primitive_in_aten);
}

}  // namespace spdnn::python
