#include <spdnn/common/internal/running_mean.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/model/internal/lowering.h>
#include <spdnn/signal/filters.h>

namespace spdnn::internal {
namespace {

Tensor identity_for(const Part& part) {
  return at::eye(part.input.rows(), at::kDouble);
}

/// Multiplies each channel by its gain.
void lower_gains(const Part& part, const Tensor& gains, OperationList& list) {
  list.add(part.input.space == Space::kSignals ? Code::kMix : Code::kCongruence, {},
           {gains.unsqueeze(-1) * identity_for(part)});
}

void lower_covariance(const Part& part, OperationList& list) {
  const Names rules{"sample", "ledoit_wolf", "oas"};
  const std::string written = part.word("estimator", "sample");
  const auto rule = std::ranges::find(rules, written == "scm"   ? rules[0]
                                             : written == "lwf" ? rules[1]
                                                                : written);
  if (rule == rules.end()) part.refuse(" with the estimator " + written);
  if (part.flag("center")) list.add(Code::kCenter);
  list.add(Code::kCovariance, {static_cast<double>(rule - rules.begin())});
}

void lower_delay(const Part& part, OperationList& list) {
  const double room =
      std::floor(part.number("max_rows", HUGE_VAL) / static_cast<double>(part.input.rows()));
  const double copies = std::clamp(room, 1.0, part.number("copies"));
  if (copies > 1) list.add(Code::kDelay, {copies, part.number("delay")});
}

/// Divides by the unit that the part has fitted, if any, and returns that.
double lower_unit(const Part& part, OperationList& list) {
  if (!part.state.contains("unit")) return 1;
  lower_gains(part, part.tensor("unit").rsqrt(), list);
  return part.tensor("unit").item<double>();
}

/// To the coordinates in which a flat metric is Euclidean. Returns `x` in those coordinates.
Tensor lower_chart(const Part& part, const std::string& metric, const Tensor& x,
                   OperationList& list) {
  if (metric != "log_euclidean" && metric != "euclidean") part.refuse(" with the metric " + metric);
  if (metric == "euclidean") return x;
  list.add(Code::kLog, {0});
  return logm(x);
}

void lower_tangent_vectors(const Part& part, const std::string& metric, const Tensor& reference,
                           OperationList& list) {
  if (metric == kDefaultMetric) {
    list.add(Code::kCongruence, {}, {invsqrtm(reference)});
    list.add(Code::kLog, {0});
  } else {
    list.add(Code::kOffset, {}, {-lower_chart(part, metric, reference, list)});
  }
  list.add(Code::kVectorize);
}

void lower_geodesic_filter(const Part& part, double unit, OperationList& list) {
  const std::string written = part.word("map_metric", "same");
  const std::string metric = written == "same" ? part.word("metric") : written;
  const Tensor reference = part.tensor("reference") / unit;
  lower_tangent_vectors(part, metric, reference, list);
  list.add_linear(part.tensor("basis"));
  list.add_linear(part.tensor("basis").t());
  list.add(Code::kUnvectorize,
           {static_cast<double>(part.input.bands()), static_cast<double>(part.input.rows())});
  if (metric != kDefaultMetric)
    list.add(Code::kOffset, {}, {metric == "euclidean" ? reference : logm(reference)});
  if (metric != "euclidean") list.add(Code::kExp);
  if (metric == kDefaultMetric) list.add(Code::kCongruence, {}, {sqrtm(reference)});
}

void lower_distances(const Part& part, const Tensor& centers, OperationList& list) {
  if (part.word("metric") == kDefaultMetric)
    return list.add(Code::kDistance, {}, invsqrtm(centers).unbind());
  // −‖x − c‖² = 2 c·x − ‖c‖² − ‖x‖², and the softmax drops the last term.
  const Tensor points = vectorize(lower_chart(part, part.word("metric"), centers, list)).flatten(1);
  list.add(Code::kVectorize);
  list.add_linear(2 * points.t(), -points.square().sum(1));
}

void lower_convolution(const Part& part, OperationList& list) {
  if (part.number("stride", 1) > 1) part.refuse(" with a stride");
  const Tensor weight = part.tensor("conv.weight");
  const std::string mixing = part.word("mixing", "full");
  if (mixing != "full")
    return list.add(Code::kConvolve, {},
                    {weight.squeeze(1).repeat({mixing == "shared" ? part.input.rows() : 1, 1})});
  if (weight.size(2) > 1) list.add(Code::kDelay, {static_cast<double>(weight.size(2)), 1});
  list.add(Code::kMix, {}, {weight.mT().flatten(1)});
}

void lower_batch_norm(const Part& part, OperationList& list) {
  constexpr double kLeastVariance = 1e-5;
  list.add(Code::kCongruence, {}, {invsqrtm(part.tensor("running_mean")[0])});
  if (part.flag("variance"))
    list.add(Code::kPower, {},
             {part.tensor("log_scale").exp() *
              (part.tensor("running_variance")[0] + kLeastVariance).rsqrt()});
  if (part.flag("bias")) list.add(Code::kCongruence, {}, {sqrtm(part.tensor("bias"))});
}

void lower_bank(const Part& part, OperationList& list) {
  std::vector<Tensor> weights;
  std::vector<Tensor> blocks;
  while (static_cast<double>(weights.size()) < part.number("learners")) {
    const int64_t size =
        weights.emplace_back(part.tensor(text("learner", weights.size(), ".weight"))).size(1);
    blocks.push_back(at::ones({size, size}, at::kDouble));
  }
  list.add(Code::kCongruence, {}, {at::cat(weights, 1)});
  list.add(Code::kMask, {}, {at::block_diag(blocks)});
}

void lower_rank_repair(const Part& part, OperationList& list) {
  if (part.state.contains("gains")) lower_gains(part, part.tensor("gains"), list);
  if (part.state.contains("projector")) {
    list.add(Code::kCongruence, {}, {part.tensor("projector")});
    list.add(Code::kOffset, {}, {part.tensor("filler")});
  }
  list.add(Code::kFloor, {part.tensor("floor").item<double>(), 1});
}

void lower_rescale(const Part& part, OperationList& list) {
  if (part.state.contains("centres")) list.add(Code::kCenter);
  const Tensor factor =
      part.input.space == Space::kSignals ? part.tensor("factor") : part.tensor("factor").sqrt();
  lower_gains(part, part.state.contains("gains") ? factor * part.tensor("gains") : factor, list);
}

void lower_recentring(const Part& part, OperationList& list) {
  if (!part.flag("causal"))
    part.refuse(", which needs all trials at once; train with `causal: true` in it");
  list.add(Code::kCongruence, {}, {invsqrtm(part.tensor("training_mean"))});
  list.add(Code::kRecenter, {kTrialsInStart, kLeastShare});
}

void lower_prototypes(const Part& part, OperationList& list) {
  if (part.state.contains("filters")) list.add(Code::kMix, {}, {part.tensor("filters")});
  if (part.word("prototypes") != "false") list.add(Code::kPrepend, {}, {part.tensor("prototypes")});
}

void lower_spatial_filters(const Part& part, OperationList& list) {
  list.add(Code::kCongruence, {}, {part.tensor("filters")});
  if (part.flag("log")) list.add(Code::kLogDiagonal);
}

void lower_tangent_space(const Part& part, OperationList& list) {
  lower_unit(part, list);
  lower_tangent_vectors(part, part.word("metric"), part.tensor("reference"), list);
}

void lower_linear_head(const Part& part, OperationList& list) {
  list.add_linear(part.tensor("weight"), part.tensor("bias"));
}

using Lowering = std::function<void(const Part&, OperationList&)>;

Lowering just(Code code, const std::vector<double>& numbers = {}) {
  return [=](const Part&, OperationList& list) { list.add(code, numbers); };
}

void nothing(const Part& /*part*/, OperationList& /*list*/) {}

void lower_by(const std::map<std::string, Lowering>& table, const Part& part, OperationList& list) {
  if (!table.contains(part.type)) part.refuse();
  table.at(part.type)(part, list);
}

}  // namespace

std::string Part::word(const std::string& name, const std::string& fallback) const {
  const Setting* option = options.find(name);
  return option != nullptr ? option->value : fallback;
}

double Part::number(const std::string& name, double fallback) const {
  return parse_number(word(name)).value_or(fallback);
}

void Part::refuse(const std::string& detail) const {
  throw InputError("the runtime cannot run `", type, "`", detail);
}

Tensor filter_sections(const Step& step, double sfreq) {
  const auto* filter = dynamic_cast<const Filter*>(&step);
  if (filter == nullptr) return {};
  std::vector<std::vector<Section>> bands;
  for (const Band& band : filter->options().bands())
    bands.push_back(butterworth(filter->options().order(), band, sfreq));
  // A low-pass has fewer sections than a band-pass, and gets some that change nothing.
  const size_t count = std::ranges::max(bands, {}, &std::vector<Section>::size).size();
  std::vector<double> values;
  for (std::vector<Section>& sections : bands) {
    sections.resize(count, {1, 0, 0, 0, 0});
    for (const Section& section : sections) std::ranges::copy(section, std::back_inserter(values));
  }
  return at::tensor(values, at::kDouble).view({std::ssize(bands), -1, 5});
}

void lower_step(const Part& step, OperationList& list) {
  static const std::map<std::string, Lowering> table{
      {"reject",
       [](const Part& part, OperationList& to) {
         to.add(Code::kReject, {part.number("peak_to_peak"), part.number("flat")});
       }},
      {"time_delay", lower_delay},
      {"stack_bands", just(Code::kStack)},
      {"erp", lower_prototypes},
      {"xdawn", lower_prototypes},
      {"covariance", lower_covariance},
      {"shrink",
       [](const Part& part, OperationList& to) { to.add(Code::kShrink, {part.number("amount")}); }},
      {"repair_rank", lower_rank_repair},
      {"rescale", lower_rescale},
      {"whiten",
       [](const Part& part, OperationList& to) {
         to.add(Code::kCongruence, {}, {part.tensor("whitener")});
       }},
      {"recenter", lower_recentring},
      {"potato", nothing},
      {"rotate", nothing},
      {"select_channels",
       [](const Part& part, OperationList& to) {
         const Tensor kept =
             entry(part.state, "order").slice(0, -std::llround(part.number("channels")));
         to.add(Code::kCongruence, {},
                {identity_for(part).index_select(1, std::get<0>(kept.sort()))});
       }},
      {"musume",
       [](const Part& part, OperationList& to) {
         if (part.flag("combine")) part.refuse(" with `combine`");
         to.add(
             Code::kCongruence, {},
             {part.tensor("bases")[part.tensor("validation_accuracies").argmax().item<int64_t>()]});
       }},
      {"csp", lower_spatial_filters},
      {"spoc", lower_spatial_filters},
      {"tangent_space", lower_tangent_space},
      {"flatten",
       [](const Part& part, OperationList& to) {
         lower_gains(part, part.tensor("scale").reciprocal(), to);
         to.add(Code::kFlatten);
       }},
      {"select_features", [](const Part& part, OperationList& to) {
         to.add_linear(at::one_hot(entry(part.state, "kept"), part.input.elements()).t());
       }}};
  lower_by(table, step, list);
}

void lower_layer(const Part& layer, OperationList& list) {
  static const std::map<std::string, Lowering> table{
      {"bimap",
       [](const Part& part, OperationList& to) {
         if (part.tensor("weight").size(-2) != part.input.rows()) part.refuse(" with `increase`");
         to.add(Code::kCongruence, {}, {part.tensor("weight")});
       }},
      {"bank", lower_bank},
      {"reeig", [](const Part& part,
                   OperationList& to) { to.add(Code::kFloor, {part.number("threshold"), 0}); }},
      {"logeig", just(Code::kLog, {0})},
      {"expeig", just(Code::kExp)},
      {"batchnorm", lower_batch_norm},
      {"shrinkage",
       [](const Part& part, OperationList& to) {
         to.add(Code::kShrink, {part.tensor("logit").sigmoid().item<double>()});
       }},
      {"dropout", nothing},
      {"temporal_conv", lower_convolution},
      {"spatial_conv", lower_convolution},
      {"time_delay", lower_delay},
      {"covariance", lower_covariance},
      {"vectorize", just(Code::kVectorize)},
      {"linear", [](const Part& part, OperationList& to) {
         to.add_linear(part.tensor("weight").t(),
                       part.flag("bias") ? part.tensor("bias") : Tensor());
       }}};
  lower_by(table, layer, list);
}

void lower_classifier(const Part& classifier, OperationList& list) {
  const auto nearest_mean = [](const Part& part, OperationList& to) {
    const double unit = lower_unit(part, to);
    if (part.type == "fgmdm") lower_geodesic_filter(part, unit, to);
    lower_distances(part, part.tensor("centers") / unit, to);
  };
  static const std::map<std::string, Lowering> table{
      {"mdm", nearest_mean},
      {"fgmdm", nearest_mean},
      {"tangent_logistic",
       [](const Part& part, OperationList& to) {
         lower_tangent_space(part, to);
         lower_linear_head(part, to);
       }},
      {"lda", lower_linear_head},
      {"elastic_net", lower_linear_head},
      {"ridge", lower_linear_head},
      {"linear_svm", [](const Part& part, OperationList& to) {
         to.add_linear(part.tensor("coefficients"), part.tensor("bias"));
         to.add(Code::kVotes, {std::floor(std::sqrt(2 * part.tensor("bias").size(0))) + 1});
       }}};
  lower_by(table, classifier, list);
}

}  // namespace spdnn::internal
