#include <spdnn/geometry/embedding.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

Tensor Embedding::matrices() const {
  return are_logarithms_ ? expm(values_) : values_;
}

Tensor Embedding::logarithms() const {
  return are_logarithms_ ? values_ : logm(values_);
}

Embedding::Points Embedding::under(const std::string& metric) const {
  if (metric == internal::kLogEuclidean) return {internal::metric_of_logarithms(), logarithms()};
  return {metric_named(metric), matrices()};
}

}  // namespace spdnn
