#include <spdnn/layers/internal/exponential.h>
#include <spdnn/layers/internal/tangent_maps.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/transforms.h>
#include <spdnn/linalg/orthogonal.h>
#include <spdnn/runtime/internal/program.h>

namespace spdnn::internal {

Tensor orthogonal_weight(int64_t bands, int64_t rows, int64_t columns) {
  Indices shape{std::max(rows, columns), std::min(rows, columns)};
  if (bands > 1) shape.insert(shape.begin(), bands);
  checked_bytes(shape, 8 * sizeof(double), "the weights with their gradients and moments");
  const Tensor frame = orthonormalize(at::randn(shape, at::kDouble));
  return (rows >= columns ? frame : frame.mT()).contiguous();
}

Tensor mapped_logarithms(const Tensor& x, const Tensor& weight) {
  check_matrices(x, "TangentMap");
  const int64_t n = extent(x, -1);
  require(triangle_size(n) == extent(weight, -1), "TangentMap: expected matrices of size ",
          static_cast<int64_t>(std::sqrt(2 * static_cast<double>(extent(weight, -1)))), ", not ",
          n);
  require(weight.dim() == 2 || (x.dim() >= 3 && extent(x, -3) == extent(weight, 0)),
          "TangentMap: expected ", extent(weight, 0), " bands of matrices");
  require(x.dtype() == weight.dtype(), "TangentMap: the layer is ", weight.scalar_type(),
          ", but its input is ", x.scalar_type());
  const Tensor vectors = vectorize(logm(x));
  return unvectorize(weight.dim() == 2 ? vectors.matmul(weight.t())
                                       : at::einsum("...bi,boi->...bo", {vectors, weight}));
}

Tensor with_unit_norm(const Tensor& x) {
  const Tensor squares = x.square().sum({-2, -1}, /*keepdim=*/true);
  return x * squares.masked_fill(squares == 0, 1).rsqrt();
}

void lower_tangent_map(const Tensor& weight, int64_t size, bool normalize, Lowering& program) {
  const int64_t bands = program.input().bands();
  const Tensor each = weight.expand({bands, weight.size(-2), weight.size(-1)});
  if (each.numel() > runtime::internal::kMostValues / bands) program.refuse(" of this size");
  program.log();
  program.vectorize();
  program.linear(at::block_diag(each.unbind()).t());
  if (normalize) program.normalize(bands);
  program.unvectorize(program.input().with_matrix_size(size));
  program.exp();
}

void bind_unit_norm(Fields& fields, bool& normalize) {
  fields.option(
      "normalize", normalize,
      "Scale the logarithm of each output to the norm 1, so that only its direction counts");
}

std::string metric_of_embedding(const std::vector<Component<LayerFactory>>& layers) {
  const auto is_tangent_map = [](const Component<LayerFactory>& layer) {
    const Setting* learner = layer.resolved.find("learner");
    return (layer.type == "bank" && learner != nullptr ? learner->value : layer.type) ==
           "tangent_map";
  };
  return std::ranges::any_of(layers, is_tangent_map) ? kLogEuclidean : kDefaultMetric;
}

}  // namespace spdnn::internal
