#include <spdnn/common/internal/later_option.h>
#include <spdnn/layers/internal/exponential.h>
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
  const auto flattens = [](const auto& step) {
    return traits_of(step).needs == Space::kSignals && traits_of(step).yields == Space::kVector;
  };
  if (std::ranges::any_of(steps, flattens)) return;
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

void bind_model(Fields& fields, PipelineSpec& spec) {
  spec.layers = layer_registry().many(
      fields, "layers", {}, "List of the network's layers, in order; empty means no network");
  const internal::DefaultMetric metric(internal::metric_of_embedding(spec.layers));
  spec.classifier = classifier_registry().one(
      fields, "classifier", "none",
      "Classifier that gives the scores. After a network, it is fitted on the last SPD matrices, "
      "or on the last output if it takes vectors");
}

void bind_members(Fields& model, PipelineSpec& spec) {
  constexpr const char* kForm =
      "a list of models, each with any of `steps`, `layers`, `classifier` and `copies`";
  model.declare(
      "ensemble", "[]",
      text("Replaces model.layers and model.classifier by ", kForm, "; their scores are averaged"));
  const Setting* list = model.find("ensemble");
  if (list == nullptr) return;
  model.check(list->is_list(), "ensemble", text("expected ", kForm));
  Setting resolved = Setting::list();
  for (const Setting& item : list->items) {
    Fields fields(item, text(model.path_of("ensemble"), ".", resolved.items.size()));
    PipelineSpec member{.dtype = spec.dtype, .task = spec.task, .is_member = true};
    member.steps = step_registry().many(fields, "steps", {}, "");
    bind_model(fields, member);
    int64_t copies = 1;
    fields.option("copies", copies, "", {1, 100});
    resolved.items.push_back(fields.finish());
    for (const auto& step : member.steps) {
      const StepTraits traits = traits_of(step);
      require(!traits.comes_first && !traits.uses_test_data && traits.exportable &&
                  !traits.picks_channels && !traits.knows_domains,
              step.place,
              ": cannot be in a member of an ensemble; put it in the config's own `steps`");
    }
    spec.members.insert(spec.members.end(), copies, member);
  }
  model.check(
      spec.members.empty() || (spec.layers.empty() && !spec.classifier.make), "ensemble",
      "takes the place of model.layers and model.classifier; make those one of its members");
  model.resolve("ensemble", resolved);
}

void bind_unknown(Fields& model, PipelineSpec& spec) {
  const internal::DefaultMetric of_embedding(internal::metric_of_embedding(spec.layers));
  UnknownOptions read{.metric = kDefaultMetric};
  internal::bind_if_written(model, [&](Fields& later) {
    later.section("unknown", [&](Fields& fields) {
      fields.option("false_rejection_rate", read.false_rejection_rate,
                    "Predict `unknown` for a trial that is far from every class, with a threshold "
                    "that this share of the validation trials exceeds; 0 never does",
                    kFractionBelowOne);
      bind_metric(fields, read.metric);
    });
  });
  if (model.find("unknown") != nullptr) spec.unknown = read;
  model.check(spec.unknown.false_rejection_rate == 0 || spec.task == Task::kClassification,
              "unknown", "needs classes, but the task is regression");
}

void check_task(const PipelineSpec& spec) {
  const auto require_task = [&](Task needed, const std::string& place) {
    require(needed == spec.task, place,
            needed == Task::kRegression
                ? ": predicts or follows a number, so it needs `task: regression`"
                : ": needs classes, but the task is regression");
  };
  for (const auto& step : spec.steps)
    require_task(traits_of(step).needs_task.value_or(spec.task), step.place);
  if (spec.classifier.make)
    require_task(spec.classifier.make()->regresses() ? Task::kRegression : Task::kClassification,
                 spec.classifier.place);
  std::ranges::for_each(spec.members, check_task);
}

bool starts_with_signals(const PipelineSpec& member) {
  return member.steps.empty() ? internal::takes_signals(member.layers)
                              : traits_of(member.steps.front()).needs == Space::kSignals;
}

Setting resolved_model(const PipelineSpec& spec) {
  return Setting::map()
      .set("layers", resolved_list(spec.layers))
      .set("classifier", spec.classifier.resolved);
}

}  // namespace

void PipelineSpec::bind(Fields& fields) {
  internal::bind_if_written(fields, [&](Fields& later) {
    later.choice("task", task,
                 {{"classification", Task::kClassification}, {"regression", Task::kRegression}},
                 "Whether y is a class or a number");
  });
  fields.choice("dtype", dtype, {{"float64", at::kDouble}, {"float32", at::kFloat}},
                "Floating-point precision of the model");
  steps = step_registry().many(
      fields, "steps", {}, "List of the steps that process the data before the model, in order");
  for (auto step = steps.begin() + preparation_size(); step != steps.end(); ++step) {
    require(!traits_of(*step).comes_first, step->place, ": must come before `",
            steps[preparation_size()].type, "`, which is fitted");
  }
  fields.section("model", [&](Fields& model) {
    bind_model(model, *this);
    model.choice("domain", domain, {"subject", "session", "run"},
                 "Groups of trials that a batchnorm layer with per_domain normalises separately");
    bind_members(model, *this);
    bind_unknown(model, *this);
  });
  check_task(*this);
}

PipelineSpec PipelineSpec::parse(const Setting& setting) {
  PipelineSpec spec;
  Fields fields(setting, "");
  spec.bind(fields);
  fields.finish();
  return spec;
}

Setting PipelineSpec::resolved() const {
  Setting model = resolved_model(*this).set("domain", Setting(domain));
  Setting ensemble = Setting::list();
  for (const PipelineSpec& member : members)
    ensemble.items.push_back(resolved_model(member).set("steps", resolved_list(member.steps)));
  if (!members.empty()) model.set("ensemble", ensemble);
  if (unknown.false_rejection_rate > 0 || !unknown.metric.empty()) {
    Setting own = Setting::map();
    own.set("false_rejection_rate", Setting(number_text(unknown.false_rejection_rate)));
    if (!unknown.metric.empty()) own.set("metric", Setting(unknown.metric));
    model.set("unknown", own);
  }
  Setting all = Setting::map()
                    .set("dtype", Setting(dtype == at::kFloat ? "float32" : "float64"))
                    .set("steps", resolved_list(steps))
                    .set("model", model);
  if (task == Task::kRegression) all.set("task", Setting("regression"));
  return all;
}

bool PipelineSpec::trains() const {
  return !layers.empty() || std::ranges::any_of(members, &PipelineSpec::trains);
}

void PipelineSpec::complete(Space space) {
  const auto masks = [](const auto& step) { return traits_of(step).yields == Space::kMasked; };
  if (std::ranges::any_of(steps, masks)) return;
  // Members that take signals each make their own matrices.
  const bool shares_matrices = std::ranges::none_of(members, starts_with_signals);
  const bool has_matrices = is_member && space == Space::kSpd;
  if (shares_matrices && !has_matrices && !internal::takes_signals(layers, space))
    complete_matrices(steps, space);
  const auto sets_scale = [](const auto& step) { return traits_of(step).sets_scale; };
  const bool scaled = std::ranges::any_of(steps, sets_scale);
  if (!layers.empty() && !scaled) steps.push_back(implied("rescale"));
  for (PipelineSpec& member : members) {
    if (!shares_matrices || !scaled)
      member.complete(shares_matrices ? Space::kSpd : Space::kSignals);
  }
}

int64_t PipelineSpec::preparation_size() const {
  if (is_member) return 0;
  return std::ranges::find_if(steps, [](const auto& step) { return traits_of(step).learns; }) -
         steps.begin();
}

}  // namespace spdnn
