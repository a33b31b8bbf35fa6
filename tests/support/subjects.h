#pragma once

#include <spdnn/experiment/run.h>

#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {

inline constexpr const char* kSpdNet =
    "model.layers=[{type: bimap, size: 4}, reeig, logeig, vectorize, linear]";
inline constexpr const char* kWithBatchNorm =
    "model.layers=[{type: bimap, size: 4}, batchnorm, reeig, logeig, vectorize, linear]";
inline constexpr const char* kTsmNet =
    "model={domain: run, layers: [{type: temporal_conv, filters: 2, kernel: 5}, {type: "
    "spatial_conv, size: 6}, covariance, {type: bimap, size: 4}, reeig, {type: batchnorm, "
    "variance: true, bias: false, per_domain: true, min_trials: 2}, logeig, vectorize, linear]}";

/// Subjects with so many trials each, of 3 classes in 3 runs. They are signals if one of the
/// `settings` has a covariance layer, and otherwise matrices.
inline Trials subjects_for(const Names& settings, const Indices& counts) {
  const int64_t total = std::reduce(counts.begin(), counts.end());
  const Tensor signals = gaussian({total, 6, 30});
  Trials trials(signals, Space::kSignals);
  for (int64_t subject = 0; subject < std::ssize(counts); ++subject) {
    for (int64_t i = 0; i < counts[subject]; ++i) {
      signals[std::ssize(trials.labels)][i % 3].mul_(1.4);
      trials.labels.push_back(text(i % 3));
      trials.groups["subject"].push_back(text("S", subject));
      trials.groups["run"].push_back(text(3 * i / counts[subject]));
    }
  }
  if (join(settings).find("covariance") == std::string::npos) {
    trials.x = signals.matmul(signals.mT()) / 30;
    trials.space = Space::kSpd;
  }
  return trials;
}

/// One training for each subject, on all its trials unless the `settings` say otherwise.
inline Experiment per_subject(const Trials& trials, const Names& settings) {
  return {config_of("{training: {epochs: 3, batch_size: 8}, "
                    "evaluation: {scope: subject, split: none}}",
                    settings),
          trials};
}

inline Names with(Names settings, const Names& more) {
  settings.insert(settings.end(), more.begin(), more.end());
  return settings;
}

}  // namespace spdnn::test
