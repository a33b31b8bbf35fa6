#include <spdnn/layers/bimap.h>
#include <spdnn/linalg/congruence.h>

namespace spdnn {

BiMapImpl::BiMapImpl(const BiMapOptions& settings) : options(settings) {
  BiMapImpl::reset();
}

void BiMapImpl::reset() {
  require(options.size() >= 1 && options.size() <= options.in_size(), "size ", options.size(),
          " does not fit matrices of size ", options.in_size(), ": a BiMap's size is from 1 to ",
          options.in_size());
  Indices shape{options.in_size(), options.size()};
  if (options.bands() > 1) shape.insert(shape.begin(), options.bands());
  const Tensor start = orthonormalize(torch::randn(shape, at::kDouble));
  weight = register_parameter("weight", start.to(options.dtype()).contiguous());
}

void BiMapImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::BiMap(in_size=" << options.in_size() << ", size=" << options.size()
         << ", bands=" << options.bands() << ")";
}

Tensor BiMapImpl::forward(const Tensor& x) {
  require(options.bands() == 1 || (x.dim() >= 3 && x.size(-3) == options.bands()),
          "BiMap: expected ", options.bands(), " bands of matrices");
  return congruence(x, weight);
}

LayerFactory configure_bimap(Fields& fields) {
  std::optional<int64_t> size;
  bool per_band = true;
  fields.option("size", size, "Output matrix size; by default the input's", kMatrixSize);
  fields.option("per_band", per_band, "Give each band its own filters");
  return [=](const LayerContext& context) {
    const Signature& input = context.input;
    input.expect(Space::kSymmetric);
    BiMapOptions options(input.rows(), size.value_or(input.rows()));
    if (per_band && input.shape.size() > 2) options.bands(input.shape.end()[-3]);
    return BuiltLayer(BiMap(options), {input.space, input.with_matrix_size(options.size()).shape});
  };
}

}  // namespace spdnn
