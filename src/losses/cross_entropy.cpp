#include <spdnn/linalg/internal/transforms.h>
#include <spdnn/losses/cross_entropy.h>

namespace spdnn {
namespace {

/// The option `class_weights`: `equal`, `balanced`, or a map from class names to weights.
struct ClassWeights {
  std::string rule = "equal";
  std::map<std::string, double> named;

  void bind(Fields& fields) {
    const Setting* written = fields.find("class_weights");
    if (written == nullptr || !written->is_map()) {
      fields.choice("class_weights", rule, {"equal", "balanced"},
                    "Weight of each class in the loss, as a map such as {target: 5} or as a rule");
      return;
    }
    fields.section("class_weights", [&](Fields& weights) {
      for (const Setting& item : written->items) {
        weights.option(item.key, named[item.key] = 1, "", kPositive);
      }
    });
    fields.declare("class_weights", "", "");
  }

  std::vector<double> resolve(const LossContext& context) const {
    if (rule == "equal" && named.empty()) return {};
    std::vector<double> weights(context.classes.size(), 1);
    for (const auto& [name, weight] : named) {
      const auto found = std::ranges::find(context.classes, name);
      require(found != context.classes.end(), "class_weights: there is no class ", quote(name),
              "; ", suggestion(name, context.classes));
      weights[found - context.classes.begin()] = weight;
    }
    for (int64_t label = 0; rule == "balanced" && label < std::ssize(weights); ++label) {
      const auto count = std::max<int64_t>(1, std::ranges::count(context.labels, label));
      weights[label] = static_cast<double>(context.labels.size()) /
                       static_cast<double>(count * std::ssize(weights));
    }
    return weights;
  }
};

}  // namespace

CrossEntropyLossImpl::CrossEntropyLossImpl(CrossEntropyLossOptions settings)
    : options(std::move(settings)) {
  CrossEntropyLossImpl::reset();
}

void CrossEntropyLossImpl::reset() {
  if (options.class_weights().empty()) return;
  class_weights_ =
      register_buffer("class_weights", at::tensor(options.class_weights(), at::kDouble));
}

Tensor CrossEntropyLossImpl::forward(const Tensor& logits, const Tensor& labels) {
  const Tensor weights = class_weights_.defined() ? class_weights_.to(logits.options()) : Tensor();
  return at::cross_entropy_loss(logits, labels, weights, at::Reduction::Mean,
                                /*ignore_index=*/-100, options.label_smoothing());
}

Tensor CrossEntropyLossImpl::evaluate(Batch& batch) {
  const Tensor& logits = batch.output();
  // LibTorch's loss takes no weights on the trials, and under `vmap` it goes one by one.
  if (batch.weights.defined() || (!batch.mixture && !internal::is_ordinary(logits))) {
    const Tensor labels = batch.labels().unsqueeze(1);
    const Tensor weights =
        class_weights_.defined() ? class_weights_.to(logits.options()) : Tensor();
    const Tensor logs = weights.defined() ? logits.log_softmax(1) * weights : logits.log_softmax(1);
    Tensor terms = logs.gather(1, labels).squeeze(1);
    if (options.label_smoothing() > 0) terms = terms.lerp(logs.mean(1), options.label_smoothing());
    const Tensor sum = (batch.weights.defined() ? terms * batch.weights : terms).sum();
    return weights.defined() ? -sum / weights.gather(0, batch.labels()).sum()
                             : sum / -logits.size(0);
  }
  if (!batch.mixture) return forward(logits, batch.labels());
  const Tensor classes = at::eye(logits.size(1), logits.options());
  return forward(logits, classes.index_select(0, batch.labels())
                             .lerp(classes.index_select(0, batch.mixture->labels),
                                   batch.mixture->shares.unsqueeze(1)));
}

double CrossEntropyLossImpl::total_weight(const Indices& labels) const {
  double total = 0;
  for (const int64_t label : labels)
    total += options.class_weights().empty() ? 1 : options.class_weights()[label];
  return total;
}

ObjectiveFactory configure_cross_entropy(Fields& fields) {
  CrossEntropyLossOptions options;
  ClassWeights weights;
  weights.bind(fields);
  fields.option("label_smoothing", options.label_smoothing(),
                "Share of each trial's target probability that is spread evenly over all classes",
                kFractionBelowOne);
  return [=](const LossContext& context) {
    const Signature& output = context.model.signatures.back();
    require(output == Signature{Space::kVector, {std::ssize(context.classes)}},
            "needs one output for each of the ", context.classes.size(),
            " classes, but the network yields ", output.describe(),
            "; end model.layers with `vectorize` and `linear`");
    return std::make_shared<CrossEntropyLossImpl>(
        CrossEntropyLossOptions(options).class_weights(weights.resolve(context)));
  };
}

}  // namespace spdnn
