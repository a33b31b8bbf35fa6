#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>

#include "bindings.h"

namespace spdnn::python {

void bind_functions(pybind11::module_& module) {
  using pybind11::overload_cast;
  module
      .def(
          "eigh",
          [](const Tensor& x) {
            const auto [values, vectors] = eigh(x);
            return std::pair(values, vectors);
          },
          Short())
      .def("eigenvalues", &eigenvalues, Short())
      .def("logm", &logm, Short())
      .def("expm", &expm, Short())
      .def("sqrtm", &sqrtm, Short())
      .def("invsqrtm", &invsqrtm, Short())
      .def("powm", overload_cast<const Tensor&, const Tensor&>(&powm), Short())
      .def(
          "powm", [](const Tensor& x, double exponent) { return powm(x, exponent); }, Short())
      .def("rectify", &rectify, Short())
      .def("congruence", &congruence, Short())
      .def("vectorize", &vectorize, Short())
      .def("unvectorize", &unvectorize, Short());

  using Weights = const std::optional<Tensor>&;
  pybind11::class_<Metric, std::unique_ptr<Metric, pybind11::nodelete>>(module, "Metric")
      .def("unit_of",
           [](const Metric& metric, const Tensor& x) {
             return metric.depends_on_unit() ? internal::typical_unit(x).item<double>() : 1;
           })
      .def("distance", &Metric::distance, Short())
      .def("cross_distances", &Metric::cross_distances, Long())
      .def("pairwise_distances", &Metric::pairwise_distances, Long())
      .def(
          "mean",
          [](const Metric& metric, const Tensor& set, Weights weights) {
            return metric.mean(set, weights.value_or(Tensor()));
          },
          Long())
      .def(
          "median",
          [](const Metric& metric, const Tensor& set, Weights weights) {
            return metric.median(set, weights.value_or(Tensor()));
          },
          Long())
      .def("log_map", &Metric::log_map, Short())
      .def("exp_map", &Metric::exp_map, Short())
      .def("transport", &Metric::transport, Short())
      .def("geodesic",
           overload_cast<const Tensor&, const Tensor&, const Tensor&>(&Metric::geodesic,
                                                                      pybind11::const_),
           Short());
  module.def("metric_named", &metric_named, pybind11::return_value_policy::reference);
}

}  // namespace spdnn::python
