#include <spdnn/runtime/internal/commander.h>
#include <spdnn/runtime/internal/options.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime::internal {
namespace {

int64_t class_named(const std::string& option, const std::string& name,
                    const std::vector<std::string>& classes) {
  const auto found = std::ranges::find(classes, name);
  if (found != classes.end()) return found - classes.begin();
  std::string message = "`" + option + "` must name a class, not '" + name + "'; the classes are";
  for (const std::string& own : classes) message += " '" + own + "'";
  throw Error(message);
}

}  // namespace

Commander::Commander(const DecoderOptions& options, const std::vector<std::string>& classes,
                     bool says_unknown, double lag)
    : rule_(options.commands),
      on_cue_(options.every == 0),
      idle_(classes.size()),
      smoothed_(std::max<size_t>(classes.size(), 1)) {
  check_options(options, /*regresses=*/classes.empty());
  for (const std::string& name : rule_.idle) idle_[class_named("idle", name, classes)] = true;
  if (says_unknown && !idle_.empty()) idle_.back() = true;
  if (rule_.stimuli > 0)
    selection_.emplace(rule_, class_named("target", rule_.target, classes), lag);
}

void Commander::complete(Decision& decision) {
  const bool trusted = !decision.scores.empty() && !decision.other_unit;
  trusted ? smooth(decision) : interrupt();
  if (idle_.empty()) return;
  if (!decision.scores.empty())
    decision.predicted = std::ranges::max_element(decision.scores) - decision.scores.begin();
  if (selection_) {
    selection_->add(decision, trusted);
  } else if (trusted) {
    decision.command =
        on_cue_ ? candidate(decision) : after_dwelling(candidate(decision), decision.onset);
  }
}

void Commander::interrupt() {
  smoothed_at_.reset();
  leads_since_.reset();
}

void Commander::restart() {
  interrupt();
  leader_ = -1;
  commanded_at_.reset();
  if (selection_) selection_->restart();
}

void Commander::smooth(Decision& decision) {
  if (rule_.smoothing == 0) return;
  const double kept =
      smoothed_at_ ? std::exp((*smoothed_at_ - decision.onset) / rule_.smoothing) : 0;
  for (size_t i = 0; i < smoothed_.size(); ++i)
    smoothed_[i] = kept * smoothed_[i] + (1 - kept) * decision.scores[i];
  smoothed_at_ = decision.onset;
  decision.scores = smoothed_;
}

int64_t Commander::candidate(const Decision& decision) const {
  const bool commands =
      !idle_[decision.predicted] && decision.scores[decision.predicted] >= rule_.threshold;
  return commands ? decision.predicted : -1;
}

int64_t Commander::after_dwelling(int64_t candidate, double onset) {
  constexpr double kRounding = 2e-9;  // Onsets are whole nanoseconds.
  if (candidate != leader_) {
    leader_ = candidate;
    leads_since_.reset();
    commanded_at_.reset();
  }
  if (!leads_since_) leads_since_ = onset;
  if (onset - *leads_since_ + kRounding < rule_.dwell) return -1;
  if (commanded_at_ && (rule_.repeat == 0 || onset - *commanded_at_ + kRounding < rule_.repeat))
    return -1;
  commanded_at_ = onset;
  return leader_;
}

}  // namespace spdnn::runtime::internal
