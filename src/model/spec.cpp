#include <spdnn/layers/internal/input_space.h>
#include <spdnn/model/spec.h>
#include <spdnn/model/step_registry.h>

namespace spdnn {
namespace {

StepTraits traits_of(const Component<StepFactory>& step) {
  return step.make()->traits();
}

Component<StepFactory> implied(const std::string& type) {
  Component<StepFactory> step = step_registry().parse(Setting(type), "steps");
  step.place = type;
  return step;
}

/// Makes sure that the steps end in positive definite matrices.
void complete_matrices(std::vector<Component<StepFactory>>& steps, Space space) {
  const auto makes_matrices = [](const auto& step) {
    return traits_of(step).yields == Space::kSpd;
  };
  // Matrices that were prepared from signals get the same steps as those signals.
  const bool from_signals =
      space != Space::kSpd || std::ranges::any_of(steps, [](const auto& step) {
        return traits_of(step).needs != Space::kSpd && !traits_of(step).picks_channels;
      });
  if (from_signals && std::ranges::none_of(steps, makes_matrices)) {
    const auto needs_matrices = [](const auto& step) {
      return traits_of(step).needs == Space::kSpd;
    };
    steps.insert(std::ranges::find_if(steps, needs_matrices), implied("covariance"));
  }
  if (std::ranges::none_of(steps, [](const auto& step) { return traits_of(step).repairs_rank; })) {
    // After the estimator, and after the steps that only reshape its matrices.
    auto at = std::ranges::find_if(steps, makes_matrices);
    at = at == steps.end() ? steps.begin() : at + 1;
    at = std::find_if(at, steps.end(), [](const auto& step) { return traits_of(step).learns; });
    steps.insert(at, implied("repair_rank"));
  }
}

}  // namespace

void PipelineSpec::bind(Fields& fields) {
  fields.choice("dtype", dtype, {{"float64", at::kDouble}, {"float32", at::kFloat}},
                "Precision of the model");
  steps = step_registry().many(fields, "steps", {}, "What happens to the data before the model");
  for (auto step = steps.begin() + preparation_size(); step != steps.end(); ++step) {
    require(!traits_of(*step).comes_first, step->place, ": must come before `",
            steps[preparation_size()].type, "`, which is fitted");
  }
  fields.section("model", [&](Fields& model) {
    layers = layer_registry().many(model, "layers", {}, "The network, if there is one");
    classifier = classifier_registry().one(
        model, "classifier", "none", "Fitted on the data, or on the network's last SPD value");
    model.choice("domain", domain, {"subject", "session", "run"},
                 "What a per-domain batchnorm normalises apart");
  });
}

PipelineSpec PipelineSpec::parse(const Setting& setting) {
  PipelineSpec spec;
  Fields fields(setting, "");
  spec.bind(fields);
  fields.finish();
  return spec;
}

Setting PipelineSpec::resolved() const {
  return Setting::map()
      .set("dtype", Setting(dtype == at::kFloat ? "float32" : "float64"))
      .set("steps", resolved_list(steps))
      .set("model", Setting::map()
                        .set("layers", resolved_list(layers))
                        .set("classifier", classifier.resolved)
                        .set("domain", Setting(domain)));
}

void PipelineSpec::complete(Space space) {
  const auto masks = [](const auto& step) { return traits_of(step).yields == Space::kMasked; };
  if (std::ranges::any_of(steps, masks)) return;
  if (!internal::takes_signals(layers)) complete_matrices(steps, space);
  const auto sets_scale = [](const auto& step) { return traits_of(step).sets_scale; };
  if (!layers.empty() && std::ranges::none_of(steps, sets_scale))
    steps.push_back(implied("rescale"));
}

int64_t PipelineSpec::preparation_size() const {
  return std::ranges::find_if(steps, [](const auto& step) { return traits_of(step).learns; }) -
         steps.begin();
}

}  // namespace spdnn
