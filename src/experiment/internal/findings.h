#pragma once

#include <spdnn/data/internal/rejections.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/signal/internal/channel_health.h>

#include <nlohmann/json.hpp>

namespace spdnn::internal {

/// What a run's results say beside their measures, so that a reader can judge those.
struct Findings {
  Findings(const Experiment& experiment, const std::vector<FoldResult>& results);

  /// NaN without `evaluation.permutations`.
  double p_value(const Names& tested_subjects) const;
  /// The keys of metrics.json.
  nlohmann::ordered_json json() const;
  /// What stands below the table of the folds.
  Names lines() const;

  std::string main_measure;
  Names protocol;
  Names confounds;
  RejectionCounts rejections;
  std::vector<ChannelFault> faults;
  int64_t saturated_trials = 0;
  std::map<std::string, double> p_values;
};

/// "reject (left: 3, right: 2)", and so on for the other reasons.
std::string rejections_text(const RejectionCounts& counts);

}  // namespace spdnn::internal
