#include <spdnn/geometry/metrics.h>
#include <spdnn/losses/internal/sphere.h>

namespace spdnn {

Tensor log_vectors(const Embedding& embedding) {
  return vectorize(embedding.logarithms()).flatten(1);
}

Tensor cosines(const Tensor& vectors) {
  const Tensor squares = vectors.square().sum(1, true);
  const Tensor unit = vectors * squares.masked_fill(squares == 0, 1).rsqrt();
  return unit.mm(unit.t()).clamp(-1, 1);
}

Tensor on_unit_scale(const Tensor& squared_distances, const Tensor& typical) {
  // Distances between equal matrices are rounding errors, which must not be blown up.
  const double rounding = 1e4 * std::pow(epsilon(typical.scalar_type()), 2);
  return squared_distances * (2 / typical.masked_fill(typical <= rounding, 2));
}

Tensor batch_squared_distances(const std::string& metric, const Embedding& embedding,
                               bool normalize) {
  const auto [geometry, x] = embedding.under(metric);
  Tensor squares = geometry.pairwise_squared_distances(x);
  if (!normalize) return squares;
  const int64_t pairs = std::max<int64_t>(1, squares.numel() - squares.size(0));
  return on_unit_scale(squares, squares.sum() / pairs);
}

void bind_normalize(Fields& fields, bool& normalize) {
  fields.option("normalize", normalize,
                "Scale each batch's distances to a mean square of 2, as on a unit sphere, so that "
                "shrinking them all gains nothing");
}

Tensor log_sphere_density(const Tensor& squared_distances, int64_t n) {
  constexpr double kMargin = 1e-6;  // Keeps equal and opposite points finite.
  const Tensor squares = squared_distances.clamp(kMargin, 4 - kMargin);
  const auto size = static_cast<double>(n);
  return (size - 2) / 2 * squares.log() + (size - 3) / 2 * (-squares / 4).log1p();
}

}  // namespace spdnn
