#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/linalg/eigen_function.h>

/// The three metrics under which SPD matrices form a Lie group, each deformed by a matrix power θ.
namespace spdnn::internal {

inline Tensor deformed(const Tensor& x, double theta) {
  return theta == 1 ? x : powm(x, theta);
}

inline void bind_lie_metric(Fields& fields, std::string& metric, double& theta) {
  fields.choice("metric", metric, {"affine_invariant", "log_euclidean", "log_cholesky"},
                "Metric on the matrices");
  fields.option("theta", theta, "Matrix power by which the metric is deformed", kPositive);
  fields.unused_unless(metric != "log_euclidean", {"theta"}, "under the log-Euclidean metric");
  if (metric == "log_euclidean") theta = 1;
}

}  // namespace spdnn::internal
