#include <spdnn/losses/boms.h>
#include <spdnn/losses/internal/sphere.h>

namespace spdnn {

BomsLossImpl::BomsLossImpl(BomsLossOptions settings) : options(std::move(settings)) {
  BomsLossImpl::reset();
}

void BomsLossImpl::reset() {
  require(options.classes() >= 2, "needs at least two classes");
  const int64_t length = vectorize(at::zeros(options.shape(), at::kDouble)).numel();
  codebook = register_parameter(
      "codebook", 0.1 * at::randn({options.classes() * options.codewords(), length}, at::kDouble));
  head = register_parameter(
      "head", at::eye(options.classes(), at::kDouble).repeat_interleave(options.codewords(), 1) /
                  -options.codewords());
}

std::vector<Indices> BomsLossImpl::begin_epoch(const Epoch& epoch) {
  constexpr size_t kTrialsPerCodeword = 16;
  if (epoch.index > 0) return {};
  std::vector<Indices> members = class_members(epoch.labels, options.classes());
  for (int64_t word = 0; word < codebook.size(0); ++word) {
    Indices trials = members[word / options.codewords()];
    if (trials.empty()) continue;
    epoch.random.shuffle(trials);
    trials.resize(std::min((trials.size() + 1) / 2, kTrialsPerCodeword));
    codebook.detach()[word].copy_(
        log_vectors(Embedding(epoch.activation(trials, epoch.embedding_depth))).detach().mean(0));
  }
  return {};
}

Tensor BomsLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                Random& /*random*/) {
  require(embedding.values().sizes().slice(1) == at::IntArrayRef(options.shape()),
          "expected embeddings shaped ", shape_text(options.shape()), ", not ",
          shape_text(embedding.values().sizes().slice(1)));
  const Tensor vectors = log_vectors(embedding);
  const Tensor typical = 2 * vectors.var(0, /*unbiased=*/vectors.size(0) > 1).sum();
  const Tensor code = safe_sqrt(on_unit_scale(
      (vectors.unsqueeze(1) - codebook.to(vectors.dtype())).square().sum(2), typical));
  const Tensor classes = index_tensor(labels, code.device());
  const Tensor own = classes.unsqueeze(1) == at::arange(options.classes(), classes.options());
  const Tensor nearest = code.unflatten(1, {options.classes(), -1}).amin(2);
  const Tensor positive = nearest.gather(1, classes.unsqueeze(1)).squeeze(1);
  const Tensor negative = nearest.masked_fill(own, HUGE_VAL).amin(1);
  return at::cross_entropy_loss(at::linear(code, head.to(code.dtype())), classes) +
         options.pull_weight() * positive.square().mean() +
         options.triplet_weight() * (positive - negative + options.margin()).relu().mean();
}

ObjectiveFactory configure_boms(Fields& fields) {
  BomsLossOptions options(0, {});
  fields.option("codewords", options.codewords(),
                "Number of learned matrices, or codewords, per class", {1, 1000});
  fields.option("pull_weight", options.pull_weight(),
                "Weight of the squared distance to the nearest codeword of the trial's class",
                kNonNegative);
  fields.option("triplet_weight", options.triplet_weight(),
                "Weight of the term that keeps a trial nearer to a codeword of its class than to "
                "those of other classes",
                kNonNegative);
  fields.option("margin", options.margin(),
                "Margin by which a codeword of the trial's class should be nearer than those of "
                "other classes",
                kNonNegative);
  return [=](const LossContext& context) {
    return std::make_shared<BomsLossImpl>(BomsLossOptions(options)
                                              .classes(std::ssize(context.classes))
                                              .shape(embedding_signature(context.model).shape));
  };
}

}  // namespace spdnn
