// Distances and a mean of SPD matrices that are held by Eigen. It takes no arguments.
#include <spdnn/eigen.h>
#include <spdnn/geometry/metrics.h>

#include <iostream>

int main() try {
  using namespace spdnn;
  const Eigen::Matrix2d a{{2, 1}, {1, 2}};
  const Eigen::Matrix2d b{{8, 0}, {0, 1}};
  const Metric& metric = metric_named("affine_invariant");

  // as_tensor copies nothing, so a matrix must outlive its view.
  std::cout << "distance " << metric.distance(as_tensor(a), as_tensor(b)).item<double>() << "\n";

  // Mixing the channels of both matrices in the same way does not change their distance.
  const Eigen::Matrix2d mixing{{1, 3}, {0, 2}};
  const Eigen::Matrix2d mixed_a = mixing * a * mixing.transpose();
  const Eigen::Matrix2d mixed_b = mixing * b * mixing.transpose();
  const Tensor distance = metric.distance(as_tensor(mixed_a), as_tensor(mixed_b));
  std::cout << "after mixing " << distance.item<double>() << "\n";

  // A set of matrices is one tensor. as_eigen views the result as a matrix again.
  const Tensor mean = metric.mean(at::stack({as_tensor(a), as_tensor(b)}));
  std::cout << "mean\n" << as_eigen(mean) << "\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
