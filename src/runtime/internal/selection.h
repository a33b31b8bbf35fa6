#pragma once

#include <spdnn/runtime/decoder.h>

namespace spdnn::runtime::internal {

/// Sums evidence over rounds of stimuli, as a P300 speller does. After r rounds, a stimulus has r
/// times its mean log-odds: their sum, unless a window gave no decision, which so favours none.
class Selection {
 public:
  Selection(const CommandRule& rule, int64_t target, double lag);

  /// The selected item, or −1. A stimulus without `scores` counts only as shown.
  int64_t add(double onset, int64_t stimulus, std::span<const double> scores);
  void restart();

 private:
  struct Tally {
    int64_t shown = 0;
    double scored = 0;
    double log_odds = 0;
  };
  /// The likeliest of the stimuli, and its probability.
  std::pair<int64_t, double> best_of(std::span<const Tally> stimuli) const;
  void begin_anew();

  CommandRule rule_;
  int64_t target_;
  double lag_;
  std::vector<Tally> tallies_;
  int64_t rounds_ = 0;
  double last_onset_ = 0;
  /// When a selection last ended early. Stimuli before that were still meant for it.
  double begins_at_ = 0;
};

}  // namespace spdnn::runtime::internal
