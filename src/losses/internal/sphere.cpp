#include <spdnn/linalg/eigen_function.h>
#include <spdnn/losses/internal/sphere.h>

namespace spdnn {

Tensor log_vectors(const Tensor& embeddings) {
  return vectorize(logm(embeddings)).flatten(1);
}

Tensor cosines(const Tensor& vectors) {
  const Tensor squares = vectors.square().sum(1, true);
  const Tensor unit = vectors * squares.masked_fill(squares == 0, 1).rsqrt();
  return unit.mm(unit.t()).clamp(-1, 1);
}

Tensor log_sphere_density(const Tensor& squared_distances, int64_t n) {
  constexpr double kMargin = 1e-6;  // Keeps equal and opposite points finite.
  const Tensor squares = squared_distances.clamp(kMargin, 4 - kMargin);
  const auto size = static_cast<double>(n);
  return (size - 2) / 2 * squares.log() + (size - 3) / 2 * (-squares / 4).log1p();
}

}  // namespace spdnn
