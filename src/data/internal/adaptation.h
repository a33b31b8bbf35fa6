#pragma once

#include <spdnn/data/step.h>

namespace spdnn::internal {

/// A group of sliding windows: "1" for those that a causal step learns from, and "0" for those that
/// are only scored. The first kind lie on a grid of their own, so that a step adapts alike however
/// often the signal is scored.
inline constexpr const char* kTeachesGroup = "teaches";

/// That group as numbers; undefined if all trials teach.
inline Tensor teaching_trials(const Trials& trials) {
  const auto group = trials.groups.find(kTeachesGroup);
  if (group == trials.groups.end()) return {};
  return index_tensor(class_indices(group->second, {"0", "1"}));
}

/// While it lives, a causal step on this thread takes the windows of one recording in stretches,
/// and begins each where the one before ended.
class Stretches {
 public:
  /// What a step has learned: a running value, and from how many windows.
  struct Progress {
    Tensor value;
    double count = 0;
  };

  Stretches() : previous_(std::exchange(current(), this)) {}
  ~Stretches() { current() = previous_; }
  Stretches(const Stretches&) = delete;
  Stretches& operator=(const Stretches&) = delete;

  /// Null if there are none.
  static Stretches*& current();

  const Progress& at_start(const Step& step) { return at_start_[&step]; }
  /// It may be told more than once, since a model may run its steps twice on a stretch.
  void end_with(const Step& step, Progress progress) { at_end_[&step] = std::move(progress); }
  void begin_next() { at_start_ = at_end_; }

 private:
  Stretches* previous_;
  std::map<const Step*, Progress> at_start_;
  std::map<const Step*, Progress> at_end_;
};

}  // namespace spdnn::internal
