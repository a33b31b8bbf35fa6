#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/export/internal/checks.h>
#include <spdnn/export/internal/matrix_steps.h>
#include <spdnn/linalg/backend.h>

namespace spdnn::internal {
namespace {

void add_part_names(const PipelineSpec& spec, Names& names) {
  for (const auto& step : spec.steps) names.push_back(step.type);
  for (const auto& layer : spec.layers) names.push_back(layer.type);
  if (spec.classifier.make) names.push_back(spec.classifier.type);
  for (const PipelineSpec& member : spec.members) add_part_names(member, names);
}

/// The largest difference, relative to the size of the values. A softmax hides errors where it
/// saturates, so class scores are compared by their logarithms.
double disagreement(const Pipeline& model, Tensor found, Tensor expected) {
  if (found.sizes() != expected.sizes() || !at::equal(found.isnan(), expected.isnan()))
    return HUGE_VAL;
  if (!model.regresses()) {
    found = found.clamp_min(1e-30).log();
    expected = expected.clamp_min(1e-30).log();
  }
  const Tensor sizes = expected.abs().nan_to_num(0.0);
  const Tensor size = model.regresses() ? sizes.max() : 1 + sizes.amax(1, /*keepdim=*/true);
  return ((found - expected).abs() / size).nan_to_num(0.0).max().item<double>();
}

}  // namespace

void require_fitting_name(const Path& path, const std::string& own) {
  const Names taken{".spdnn", ".pt",      ".onnx",   ".ort",         ".pt2", ".tflite", ".pb",
                    ".keras", ".mlmodel", ".engine", ".safetensors", ".h5",  ".hdf5",   ".npz",
                    ".npy",   ".mat",     ".json",   ".yaml",        ".csv", ".pkl",    ".joblib"};
  const std::string extension = lowercase(path.extension().string());
  require(extension == own || std::ranges::count(taken, extension) == 0, path.string(),
          ": this export is no ", extension,
          " file; name it FILE.pt for TorchScript, FILE.onnx, or FILE.spdnn for the runtime");
}

void require_agreement(const Pipeline& model, const Tensor& exported, const Tensor& probe,
                       const std::function<Tensor(const Tensor&)>& scores) {
  const at::ScalarType dtype = model.spec().dtype;
  const Tensor expected = scores(probe);
  const double error = disagreement(model, exported, expected);
  const double usual = dtype == at::kDouble ? 1e-6 : 1e-3;
  if (error <= usual) return;
  // An ill-conditioned model disagrees even with itself, when it is rounded otherwise.
  double rounding = [&] {
    const BackendGuard other_arithmetic(Backend::kAten);
    return disagreement(model, scores(probe), expected);
  }();
  for (const double units : {-5, 3, 7})
    rounding = std::max(
        rounding, disagreement(model, scores(probe * (1 + units * epsilon(dtype))), expected));
  if (std::isfinite(rounding) && error <= usual + 30 * rounding) return;
  Names parts;
  add_part_names(model.spec(), parts);
  throw Error(
      "the export disagrees with the model on a probe, so it is not written. Either its matrices "
      "are nearly singular, which float64, `whiten` or `shrink` mends, or one of its parts (",
      join(distinct(parts)), ") lowers itself wrongly or branches on values or on the batch size");
}

std::string caveat_of(Pipeline& model, const SignalPlan& plan) {
  const Silence silence;
  const Trials noise = plan.noise(17 * plan.length(plan.montage.sfreq), 0);
  if (!plan.may_need_centring()) return plan.lacks(noise);
  Trials shifted = noise;
  shifted.x =
      noise.x + 3 * plan.deviation * at::linspace(1, 2, noise.x.size(1), at::kDouble).unsqueeze(1);
  const auto scores = [&](const Trials& recording) {
    const Trials stream = plan.streamed(plan.conformed(recording));
    return model.scores(
        plan.prepared(plan.cut(stream, {plan.length(stream.sfreq)}, Names(1)), /*drops=*/false));
  };
  const bool offsets_matter = disagreement(model, scores(shifted), scores(noise)) > 1e-3;
  return plan.lacks(offsets_matter ? shifted : noise, offsets_matter);
}

void warn_about_limits(const Pipeline& model, const std::string& caveat) {
  if (!caveat.empty()) warn(caveat);
  auto spec = model.spec().steps.begin() + model.spec().preparation_size();
  for (const auto& step : model.fitted_steps()) {
    const std::string& type = spec++->type;
    if (!step->traits().knows_domains) continue;
    warn(text("an export is told no subject or session, so `", type, "` treats its input as a new ",
              "one. For those of training it may give other scores than `predict`"));
  }
}

void warn_about_limits_on_trials(const Pipeline& model) {
  const Names lacking = MatrixSteps(model).left_out;
  warn_about_limits(model, lacking.empty()
                               ? ""
                               : text("the export starts after `", join(lacking, "` and `"),
                                      "`, so apply that to its input yourself"));
}

}  // namespace spdnn::internal
