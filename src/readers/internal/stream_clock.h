#pragma once

#include <spdnn/common/indices.h>

#include <span>

namespace spdnn::internal {

/// When the samples of a stream were taken, as far as their stamps tell.
///
/// Sample i is stamped at i · period + lag(i) + noise. The lag never falls, unless the clock is set
/// back: it jumps at each loss or pause, and creeps up as the rate drifts, since the period is the
/// shortest that the stream keeps up. It is fitted by least absolute deviations under that one
/// constraint, so that bursts, stalls and wild stamps do not move it.
struct StreamClock {
  std::vector<double> times;  ///< They fall only at the `restarts`.
  double rate = 0;            ///< In Hz, without the losses; 0 if the stamps do not give one.
  Indices gaps;
  Indices restarts;        ///< Those gaps at which the stamps step back.
  double uncertainty = 0;  ///< Of the times, in seconds.
  bool in_bursts = false;  ///< Samples were stamped as they arrived, many at a time.
};

/// `stamps` holds a finite time in seconds for each sample. A gap is where the lag jumps by
/// `shortest_gap` or more, and by more than the stamps scatter. `stated_rate` is 0 if unknown.
StreamClock fit_clock(std::span<const double> stamps, double stated_rate, double shortest_gap);

}  // namespace spdnn::internal
