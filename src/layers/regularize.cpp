#include <spdnn/layers/internal/stacked_context.h>
#include <spdnn/layers/regularize.h>
#include <spdnn/linalg/internal/blend.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/signals.h>

namespace spdnn {
namespace {

/// Zeros at the given rate, and else ones. One draw seeds SplitMix64, which is several times as
/// fast as the stream's own engine.
void draw_mask(Random& random, double rate, std::span<float> mask) {
  const auto least = static_cast<uint64_t>(std::ldexp(rate, 63));
  auto state = static_cast<uint64_t>(random.below(INT64_MAX));
  for (float& kept : mask) {
    uint64_t bits = state += 0x9e3779b97f4a7c15ULL;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
    // The sign of a difference, since a comparison would become a branch that no one predicts.
    kept = static_cast<float>(
        static_cast<int32_t>((least - 1 - ((bits ^ (bits >> 31U)) >> 1U)) >> 63U));
  }
}

}  // namespace

ShrinkageImpl::ShrinkageImpl(ShrinkageOptions settings) : options(settings) {
  ShrinkageImpl::reset();
}

void ShrinkageImpl::reset() {
  logit = register_parameter("logit", at::scalar_tensor(options.amount(), at::kDouble).logit());
}

Tensor ShrinkageImpl::forward(const Tensor& x) {
  return shrink(x, logit.sigmoid());
}

Tensor TraceNormImpl::forward(const Tensor& x) {
  return internal::trace_normalized(x, options.ridge());
}

Tensor SpdDropoutImpl::forward_in(const Tensor& x, const BatchContext& context) {
  if (!is_training() || options.rate() == 0) return x;
  const bool matrices = x.dim() > 2;
  const c10::SymIntArrayRef shape = x.sym_sizes().slice(0, x.dim() - (matrices ? 1 : 0));
  const auto drawn = [&](const BatchContext& own) {
    Tensor draws = at::empty_symint(shape, at::kFloat);
    draw_mask(*own.random, options.rate(), std::span(draws.data_ptr<float>(), draws.numel()));
    return draws;
  };
  const Tensor kept = context.random == nullptr
                          ? (at::rand_symint(shape, x.options()) >= options.rate()).to(x.options())
                          : internal::from_context(context, x.options(), drawn);
  if (!matrices) return x * internal::scaled(kept, 1 / (1 - options.rate()));
  return (x * (kept.unsqueeze(-1) * kept.unsqueeze(-2)) +
          ((1 - kept) * options.floor()).diag_embed()) /
         (1 - options.rate());
}

LayerFactory configure_shrinkage(Fields& fields) {
  ShrinkageOptions options;
  fields.option("amount", options.amount(), "Starting share of the scaled identity in the blend",
                {0, 1, true, true});
  return same_shape<Shrinkage>(Space::kSpd, Space::kSpd, options);
}

LayerFactory configure_trace_norm(Fields& fields) {
  TraceNormOptions options;
  fields.option("ridge", options.ridge(), "Number that is added to the diagonal after scaling",
                kNonNegative);
  return same_shape<TraceNorm>(Space::kSpd, Space::kSpd, options);
}

LayerFactory configure_dropout(Fields& fields) {
  SpdDropoutOptions options;
  fields.option("rate", options.rate(), "Probability of dropping a channel or an entry",
                kFractionBelowOne);
  fields.option(
      "floor", options.floor(),
      "Variance that a dropped channel is given, so that the matrix stays positive definite",
      kPositive);
  return taking({Space::kSpd, Space::kVector}, [=](const LayerContext& context) {
    return BuiltLayer(SpdDropout(options), context.input);
  });
}

}  // namespace spdnn
