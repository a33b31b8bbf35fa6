#pragma once

#include <spdnn/experiment/experiment.h>
#include <spdnn/io/yaml.h>

namespace spdnn::test {

inline constexpr const char* kSmallNetwork =
    "model: {layers: [{type: bimap, size: 4}, reeig, logeig, vectorize, linear]}\n"
    "training: {epochs: 6, batch_size: 16}\n";

inline Config config_of(const std::string& yaml, const Names& overrides = {}) {
  Setting setting = parse_yaml(yaml, "c.yaml");
  if (setting.find("device") == nullptr) apply_override(setting, "device=cpu");
  for (const std::string& assignment : overrides) apply_override(setting, assignment);
  return Config::parse(setting);
}

/// The model and result of a config's first fold.
inline std::pair<Pipeline, FoldResult> fit_first_fold(const Config& config, const Trials& trials) {
  const Experiment experiment(config, trials);
  return experiment.fit(experiment.folds().front());
}

inline bool same_bits(const TensorMap& left, const TensorMap& right) {
  return std::ranges::equal(left, right, [](const auto& a, const auto& b) {
    return a.first == b.first && a.second.sizes() == b.second.sizes() &&
           at::allclose(a.second, b.second, 0, 0, /*equal_nan=*/true);
  });
}

}  // namespace spdnn::test
