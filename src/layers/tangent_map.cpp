#include <spdnn/layers/internal/tangent_maps.h>
#include <spdnn/layers/tangent_map.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

TangentMapImpl::TangentMapImpl(const TangentMapOptions& settings) : options(settings) {
  TangentMapImpl::reset();
}

void TangentMapImpl::reset() {
  require(std::min(options.in_size(), options.size()) >= 1,
          "a tangent map's sizes are at least 1, not ", options.in_size(), " and ", options.size());
  weight = register_parameter(
      "weight",
      internal::orthogonal_weight(options.bands(), internal::triangle_size(options.size()),
                                  internal::triangle_size(options.in_size())));
}

void TangentMapImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::TangentMap(in_size=" << options.in_size() << ", size=" << options.size()
         << ", bands=" << options.bands() << ")";
}

Tensor TangentMapImpl::logarithm(const Tensor& x) {
  const Tensor logs = internal::mapped_logarithms(x, weight);
  return options.normalize() ? internal::with_unit_norm(logs) : logs;
}

Tensor TangentMapImpl::forward(const Tensor& x) {
  return expm(logarithm(x));
}

void TangentMapImpl::lower(Lowering& program) const {
  internal::lower_tangent_map(weight, options.size(), options.normalize(), program);
}

LayerFactory configure_tangent_map(Fields& fields) {
  std::optional<int64_t> size;
  bool per_band = true;
  bool normalize = false;
  fields.option("size", size, "Output matrix size; by default the input's", kMatrixSize);
  fields.option("per_band", per_band, "Give each band its own map");
  internal::bind_unit_norm(fields, normalize);
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const Signature& input = context.input;
    TangentMapOptions options(input.rows(), size.value_or(input.rows()));
    if (per_band && input.shape.size() > 2) options.bands(input.shape.end()[-3]);
    return BuiltLayer(TangentMap(options.normalize(normalize)),
                      input.with_matrix_size(options.size()));
  });
}

}  // namespace spdnn
