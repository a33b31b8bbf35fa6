#pragma once

#include <spdnn/runtime/internal/selection.h>

#include <optional>

namespace spdnn::runtime::internal {

/// Applies a `CommandRule` to decisions in turn. A window without a decision, or in another unit,
/// commands nothing, and the smoothing and the dwell time begin anew after it.
class Commander {
 public:
  /// A decision is made `lag` seconds after its onset. Throws `Error` for a rule that does not suit
  /// the decoder or the classes.
  Commander(const DecoderOptions& options, const std::vector<std::string>& classes,
            bool says_unknown, double lag);

  int64_t stimuli() const { return rule_.stimuli; }
  bool is_idle(int64_t class_index) const { return idle_[class_index]; }

  /// Smooths the scores, and sets `predicted` and `command`. The scores last until the next call.
  void complete(Decision& decision);
  /// As after a window without a decision.
  void interrupt();
  void restart();

 private:
  void smooth(Decision& decision);
  /// The class that leads with a high enough score and is not idle, or −1.
  int64_t candidate(const Decision& decision) const;
  int64_t after_dwelling(int64_t candidate, double onset);

  CommandRule rule_;
  bool on_cue_;
  std::vector<bool> idle_;
  std::optional<Selection> selection_;
  std::vector<double> smoothed_;
  std::optional<double> smoothed_at_;
  int64_t leader_ = -1;
  std::optional<double> leads_since_;
  std::optional<double> commanded_at_;  ///< Set if the leader has commanded.
};

}  // namespace spdnn::runtime::internal
