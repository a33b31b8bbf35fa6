#include <spdnn/experiment/internal/design.h>
#include <spdnn/experiment/internal/findings.h>
#include <spdnn/experiment/internal/permutation_test.h>
#include <spdnn/experiment/internal/protocol.h>
#include <spdnn/model/internal/data_audit.h>

namespace spdnn::internal {

Findings::Findings(const Experiment& experiment, const std::vector<FoldResult>& results)
    : main_measure(
          internal::main_measure(experiment.config(), experiment.trials(), experiment.folds())),
      protocol(protocol_of(experiment)),
      confounds(experiment.confounds()),
      rejections(count_rejections(experiment.store().audit().rejections)),
      faults(faults_among(experiment.store().audit().parts)) {
  const auto& groups = experiment.trials().groups;
  if (groups.contains(kSaturated))
    saturated_trials = std::ranges::count(groups.at(kSaturated), "1");
  if (experiment.config().folds.permutations == 0) return;
  const PermutationTest test(experiment);
  p_values = test.p_values(results);
  if (!p_values.empty()) protocol.push_back(test.description());
}

double Findings::p_value(const Names& tested_subjects) const {
  if (p_values.empty()) return NAN;
  const bool has_own = tested_subjects.size() == 1 && p_values.contains(tested_subjects.front());
  return p_values.at(has_own ? tested_subjects.front() : "");
}

nlohmann::ordered_json Findings::json() const {
  using Json = nlohmann::ordered_json;
  Json all{{"main_measure", main_measure}, {"protocol", protocol}};
  if (!confounds.empty()) all["confounds"] = confounds;
  if (!rejections.empty()) all["rejected_trials"] = rejections;
  if (saturated_trials > 0) all["saturated_trials"] = saturated_trials;
  for (const ChannelFault& one : faults) {
    all["faulty_channels"].push_back({{"channel", one.channel},
                                      {"fault", one.fault},
                                      {"detail", one.detail},
                                      {"place", one.place}});
  }
  for (const auto& [subject, p] : p_values)
    (subject.empty() ? all["p_value"] : all["p_values"][subject]) = p;
  return all;
}

Names Findings::lines() const {
  Names all;
  if (main_measure == "roc_auc")
    all.emplace_back("The classes are unbalanced, so judge by roc_auc and not by accuracy.");
  if (p_values.size() > 2)
    all.push_back(text("For all subjects together, p is ", fixed_text(p_values.at(""), 4), "."));
  if (!rejections.empty())
    all.push_back("Trials were dropped: " + rejections_text(rejections) + ".");
  for (const std::string& confound : confounds) all.push_back("Caution: " + confound + ".");
  return all;
}

std::string rejections_text(const RejectionCounts& counts) {
  Names reasons;
  for (const auto& [reason, classes] : counts) {
    Names parts;
    for (const auto& [name, count] : classes)
      parts.push_back(name.empty() ? text(count) : text(printable(name), ": ", count));
    reasons.push_back(text(reason, " (", join(parts), ")"));
  }
  return join(reasons);
}

}  // namespace spdnn::internal
