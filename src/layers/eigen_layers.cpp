#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/clamping.h>
#include <spdnn/layers/internal/last_rectified.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

void ReEigImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::ReEig(threshold=" << options.threshold() << ")";
}

Tensor ReEigImpl::forward(const Tensor& x) {
  internal::warn_if_all_clamped(x, options.threshold());
  return internal::rectify_and_keep(x, options.threshold());
}

void LogEigImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::LogEig()";
}

Tensor LogEigImpl::forward(const Tensor& x) {
  return internal::logarithm_of_kept(x);
}

void ExpEigImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::ExpEig()";
}

Tensor ExpEigImpl::forward(const Tensor& x) {
  return expm(x);
}

LayerFactory configure_reeig(Fields& fields) {
  ReEigOptions options;
  fields.option("threshold", options.threshold(),
                "Eigenvalues below this absolute value are raised to it", kPositive);
  return same_shape<ReEig>(Space::kSymmetric, Space::kSpd, options);
}

LayerFactory configure_logeig(Fields& /*fields*/) {
  return same_shape<LogEig>(Space::kSpd, Space::kSymmetric);
}

LayerFactory configure_expeig(Fields& /*fields*/) {
  return same_shape<ExpEig>(Space::kSymmetric, Space::kSpd);
}

}  // namespace spdnn
