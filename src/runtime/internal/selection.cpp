#include <spdnn/runtime/internal/selection.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime::internal {
namespace {

/// Finite also for scores that have rounded to 0 or 1.
double log_odds_of(int64_t target, std::span<const double> scores) {
  double others = 0;
  for (int64_t i = 0; i < std::ssize(scores); ++i) others += i == target ? 0 : scores[i];
  return std::log(std::max(scores[target], 1e-300)) - std::log(std::max(others, 1e-300));
}

}  // namespace

Selection::Selection(const CommandRule& rule, int64_t target, double lag)
    : rule_(rule), target_(target), lag_(lag), tallies_(rule.stimuli) {
  restart();
}

void Selection::restart() {
  begin_anew();
  last_onset_ = begins_at_ = -HUGE_VAL;
}

void Selection::begin_anew() {
  std::ranges::fill(tallies_, Tally());
  rounds_ = 0;
}

std::pair<int64_t, double> Selection::best_of(std::span<const Tally> stimuli) const {
  if (stimuli.empty()) return {0, 1};
  const auto evidence = [&](const Tally& tally) {
    return tally.log_odds * (static_cast<double>(rounds_) / tally.scored);
  };
  const auto best = std::ranges::max_element(stimuli, {}, evidence);
  double sum = 0;
  for (const Tally& tally : stimuli) sum += std::exp(evidence(tally) - evidence(*best));
  return {best - stimuli.begin(), 1 / sum};
}

int64_t Selection::item_now(bool is_last) const {
  if (std::ranges::min(tallies_, {}, &Tally::scored).scored == 0) return -1;
  const std::span<const Tally> all = tallies_;
  const auto [row, of_row] = best_of(all.first(rule_.stimuli - rule_.columns));
  const auto [column, of_column] = best_of(all.last(rule_.columns));
  const bool is_sure = rule_.threshold > 0 && of_row * of_column >= rule_.threshold;
  return is_last || is_sure ? row * std::max<int64_t>(rule_.columns, 1) + column : -1;
}

void Selection::add(Decision& decision, bool trusted) {
  if (rule_.pause > 0 && decision.onset - last_onset_ > rule_.pause) {
    decision.out_of_step = std::ranges::max(tallies_, {}, &Tally::shown).shown > 0;
    restart();
  }
  last_onset_ = std::max(last_onset_, decision.onset);
  if (decision.onset < begins_at_) return;
  Tally& own = tallies_[decision.stimulus];
  // After an early end, the next selection may begin within a round.
  if (++own.shown > rounds_ + (begins_at_ > -HUGE_VAL ? 2 : 1)) decision.out_of_step = true;
  if (trusted) {
    ++own.scored;
    own.log_odds += log_odds_of(target_, decision.scores);
  }
  if (std::ranges::min(tallies_, {}, &Tally::shown).shown == rounds_) return;

  const bool is_last = ++rounds_ == rule_.repetitions;
  decision.command = item_now(is_last);
  if (decision.command < 0 && !is_last) return;
  begin_anew();
  if (!is_last) begins_at_ = decision.onset + lag_;
  if (rule_.pause > 0) begins_at_ = HUGE_VAL;
}

}  // namespace spdnn::runtime::internal
