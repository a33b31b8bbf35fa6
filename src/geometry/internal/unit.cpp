#include <spdnn/geometry/internal/unit.h>

namespace spdnn::internal {

Tensor typical_unit(const Tensor& x) {
  const auto exponent = (mean_eigenvalue(x.detach()) / 3).log10().mean().item<double>();
  return x.new_full({}, std::isfinite(exponent) ? std::pow(100.0, std::round(exponent / 2)) : 1);
}

TensorMap unit_state(const Metric& metric, const Tensor& x) {
  return metric.depends_on_unit() ? TensorMap{{"unit", typical_unit(x)}} : TensorMap();
}

Tensor without_unit(const Tensor& x, const TensorMap& state) {
  return state.contains("unit") ? x / state.at("unit") : x;
}

Tensor with_unit(const Tensor& x, const TensorMap& state) {
  return state.contains("unit") ? x * state.at("unit") : x;
}

}  // namespace spdnn::internal
