#include <spdnn/layers/bimap.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/transforms.h>

namespace spdnn {

BiMapImpl::BiMapImpl(const BiMapOptions& settings) : options(settings) {
  BiMapImpl::reset();
}

void BiMapImpl::reset() {
  require(options.size() >= 1 && (options.increase() || options.size() <= options.in_size()),
          "size ", options.size(), " does not fit matrices of size ", options.in_size(),
          ": a BiMap's size is from 1 to ", options.in_size(), ", unless `increase` is set");
  Indices shape{std::max(options.in_size(), options.size()), options.size()};
  if (options.bands() > 1) shape.insert(shape.begin(), options.bands());
  const Tensor start = orthonormalize(torch::randn(shape, at::kDouble));
  weight = register_parameter("weight", start.to(options.dtype()).contiguous());
}

void BiMapImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::BiMap(in_size=" << options.in_size() << ", size=" << options.size()
         << ", bands=" << options.bands() << ")";
}

Tensor BiMapImpl::forward(const Tensor& x) {
  require(options.bands() == 1 || (x.dim() >= 3 && internal::extent(x, -3) == options.bands()),
          "BiMap: expected ", options.bands(), " bands of matrices");
  const int64_t added = options.size() - options.in_size();
  if (added <= 0) return congruence(x, weight);
  const Tensor extension =
      at::constant_pad_nd(x.new_ones({added}), {options.in_size(), 0}).diag_embed();
  return congruence(at::constant_pad_nd(x, {0, added, 0, added}) + extension, weight);
}

void BiMapImpl::lower(Lowering& program) const {
  const int64_t n = options.in_size();
  program.congruence(weight.narrow(-2, 0, n));
  if (options.size() <= n) return;
  const Tensor added = weight.slice(-2, n).to(at::kDouble);  // These rows meet the identity block.
  program.add(added.mT().matmul(added));
}

LayerFactory configure_bimap(Fields& fields) {
  fields.exempt(Invariant::kEveryOptionActs, "it only allows what is otherwise refused",
                {"increase"});
  std::optional<int64_t> size;
  bool per_band = true;
  bool increase = false;
  fields.option("size", size, "Output matrix size; by default the input's", kMatrixSize);
  fields.option("per_band", per_band, "Give each band its own filters");
  fields.option("increase", increase, "Allow an output size above the input's");
  return taking({Space::kSymmetric}, [=](const LayerContext& context) {
    const Signature& input = context.input;
    BiMapOptions options(input.rows(), size.value_or(input.rows()));
    if (per_band && input.shape.size() > 2) options.bands(input.shape.end()[-3]);
    return BuiltLayer(BiMap(options.increase(increase)),
                      {input.space, input.with_matrix_size(options.size()).shape});
  });
}

}  // namespace spdnn
