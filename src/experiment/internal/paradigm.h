#pragma once

#include <spdnn/datasets/internal/survey.h>

namespace spdnn::internal {

/// Finds the frequency at which each class has a spectral line that the others lack, as a
/// flickering stimulus gives it.
class FlickerSearch {
 public:
  /// Labelled signals of one rate and length.
  void add(const Trials& trials);
  /// In Hz, by class. Empty unless the lines are clear, and are more than the alpha rhythm.
  std::map<std::string, double> frequencies() const;

 private:
  /// The strongest line of each class, if it exceeds so many standard errors.
  std::map<std::string, double> lines_above(double errors) const;

  std::map<std::string, std::vector<Tensor>> lines_;  ///< In dB, by bin, for each trial.
  double bin_width_ = 0;
};

/// Whether trials with these class sizes look like those of an event-related potential: they come
/// at most 1.5 `seconds` apart, or are that short, or one of two classes is rare.
bool looks_event_related(const std::vector<double>& sizes, double seconds);

}  // namespace spdnn::internal
