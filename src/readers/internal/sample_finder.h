#pragma once

#include <spdnn/readers/internal/stream_clock.h>

#include <functional>

namespace spdnn::internal {

/// Puts markers on the samples that are nearest in time.
class SampleFinder {
 public:
  static constexpr int64_t kNoSample = -1;   ///< In a gap, or outside the recording.
  static constexpr int64_t kAmbiguous = -2;  ///< The clock has passed that time twice.

  SampleFinder(const StreamClock& clock, double period);

  /// `times` are those of one stream, in the order in which it sent them. Where the clock has
  /// passed a time twice, that order decides. Failing that, `written(i)` does: about how many
  /// samples had been stored when marker i was, or −1 if that is unknown.
  Indices samples_of(const std::vector<double>& times,
                     const std::function<int64_t(int64_t)>& written) const;

 private:
  /// The runs whose times include `time`.
  Indices runs_at(double time) const;
  int64_t nearest(int64_t run, double time) const;
  /// Each marker's first possible run, or its last if `direction` is −1.
  Indices runs_in_order(const std::vector<double>& times, int direction) const;

  const StreamClock& clock_;
  std::vector<std::pair<int64_t, int64_t>> runs_;  ///< The samples between the restarts.
  double period_;
};

}  // namespace spdnn::internal
