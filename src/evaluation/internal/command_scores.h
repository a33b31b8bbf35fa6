#pragma once

#include <spdnn/evaluation/scores.h>

namespace spdnn::internal {

/// A cue or a command, in seconds from the start of its recording.
struct TimedClass {
  double time;
  int64_t label;
};

/// Judges commands by the cues before them. A command is right if a cue of its class came from
/// `earliest` to `latest` seconds before it, and false otherwise. Only a cue's first one counts.
class CommandTally {
 public:
  CommandTally(double earliest, double latest) : earliest_(earliest), latest_(latest) {}

  /// One recording. Both lists are in the order of time.
  void add(const std::vector<TimedClass>& cues, const std::vector<TimedClass>& commands,
           double seconds);
  /// For so many classes that command; docs/live.md defines the figures.
  Scores scores(int64_t classes) const;

 private:
  double earliest_;
  double latest_;
  double minutes_ = 0;
  double cues_ = 0;
  double false_commands_ = 0;
  std::vector<double> delays_;  ///< Of each cue that got its command.
};

/// Wolpaw's bits per choice among so many classes; 0 at chance or below.
double bits_per_choice(int64_t classes, double accuracy);

}  // namespace spdnn::internal
