#pragma once

#include <spdnn/runtime/decoder.h>

namespace spdnn::runtime::internal {

/// Sums evidence over rounds of stimuli, as a P300 speller does. After r rounds, a stimulus has r
/// times its mean log-odds: their sum, unless a window gave no decision, which so favours none.
class Selection {
 public:
  Selection(const CommandRule& rule, int64_t target, double lag);

  /// Sets `command` and `out_of_step`. Unless it is `trusted`, the stimulus counts only as shown.
  void add(Decision& decision, bool trusted);
  void restart();

 private:
  struct Tally {
    int64_t shown = 0;
    double scored = 0;
    double log_odds = 0;
  };
  /// The likeliest of the stimuli, and its probability.
  std::pair<int64_t, double> best_of(std::span<const Tally> stimuli) const;
  /// After a whole round: the item, if the selection can end with one; else −1.
  int64_t item_now(bool is_last) const;
  void begin_anew();

  CommandRule rule_;
  int64_t target_;
  double lag_;
  std::vector<Tally> tallies_;
  int64_t rounds_ = 0;
  double last_onset_ = 0;
  /// Stimuli before this time were still meant for the last selection.
  double begins_at_ = 0;
};

}  // namespace spdnn::runtime::internal
