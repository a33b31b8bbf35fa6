#include <spdnn/evaluation/internal/command_scores.h>

namespace spdnn::internal {

double bits_per_choice(int64_t classes, double accuracy) {
  const auto n = static_cast<double>(classes);
  if (classes < 2) return NAN;
  if (accuracy <= 1 / n) return 0;
  const double errors = 1 - accuracy;
  return std::log2(n) + accuracy * std::log2(accuracy) +
         (errors > 0 ? errors * std::log2(errors / (n - 1)) : 0);
}

void CommandTally::add(const std::vector<TimedClass>& cues, const std::vector<TimedClass>& commands,
                       double seconds) {
  minutes_ += seconds / 60;
  cues_ += static_cast<double>(cues.size());
  std::vector<bool> answered(cues.size());
  for (const auto& [time, label] : commands) {
    bool is_right = false;
    for (auto cue = std::ranges::lower_bound(cues, time - latest_ - 1e-9, {}, &TimedClass::time);
         cue != cues.end() && cue->time < time - earliest_ - 1e-9; ++cue) {
      if (cue->label != label) continue;
      is_right = true;
      if (answered[cue - cues.begin()]) continue;
      answered[cue - cues.begin()] = true;
      delays_.push_back(time - cue->time);
      break;
    }
    false_commands_ += is_right ? 0 : 1;
  }
}

Scores CommandTally::scores(int64_t classes) const {
  const auto hits = static_cast<double>(delays_.size());
  const double commands = hits + false_commands_;
  const double delay =
      delays_.empty() ? NAN : at::tensor(delays_, at::kDouble).quantile(0.5).item<double>();
  return {{"hit_rate", hits / cues_},
          {"command_accuracy", hits / commands},
          {"false_commands_per_minute", false_commands_ / minutes_},
          {"delay", delay},
          {"bits_per_minute",
           bits_per_choice(classes, hits / std::max(commands, 1.0)) * commands / minutes_}};
}

}  // namespace spdnn::internal
