#include <spdnn/layers/pooling.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/signals.h>

namespace spdnn {

Tensor CovariancePoolImpl::forward(const Tensor& x) {
  return internal::covariance_in_aten(x, options.center());
}

Tensor PatchesImpl::forward(const Tensor& x) {
  return internal::cut_patches(x, options.count());
}

Tensor DelayEmbeddingImpl::forward(const Tensor& x) {
  return delay_embedding(x, options.copies(), options.delay());
}

void DelayEmbeddingImpl::lower(Lowering& program) const {
  program.delay(options.copies(), options.delay());
}

void CovariancePoolImpl::lower(Lowering& program) const {
  if (options.center()) program.center();
  program.covariance();
}

LayerFactory configure_covariance_pool(Fields& fields) {
  CovariancePoolOptions options;
  fields.option("center", options.center(), "Remove each channel's mean first");
  return taking({Space::kSignals}, [=](const LayerContext& context) {
    require(context.input.rows() <= kMaxMatrixSize, "would make matrices of size ",
            context.input.rows(), "; the limit is ", kMaxMatrixSize);
    return BuiltLayer(CovariancePool(options),
                      context.input.with_matrix_size(context.input.rows()));
  });
}

LayerFactory configure_patches(Fields& fields) {
  PatchesOptions options;
  fields.option("count", options.count(), "Number of consecutive parts that each trial is cut into",
                {1, 1e6});
  return taking({Space::kSignals}, [=](const LayerContext& context) {
    const Signature& input = context.input;
    const int64_t length = input.shape.back() / options.count();
    require(length >= 2, options.count(), " patches do not fit trials of ", input.shape.back(),
            " samples");
    return BuiltLayer(Patches(options),
                      {Space::kSignals, {input.bands() * options.count(), input.rows(), length}});
  });
}

LayerFactory configure_delay_embedding(Fields& fields) {
  DelayEmbeddingOptions options;
  fields.option("copies", options.copies(),
                "Number of copies of each channel, the undelayed one included", {1, 1024});
  fields.option("delay", options.delay(), "Delay in samples from one copy to the next", {1, 1e6});
  return taking({Space::kSignals}, [=](const LayerContext& context) {
    return BuiltLayer(DelayEmbedding(options),
                      delay_embedded(context.input, options.copies(), options.delay()));
  });
}

}  // namespace spdnn
