#include <spdnn/common/error.h>
#include <spdnn/signal/internal/same_window.h>

namespace spdnn::internal {

Trials in_same_window(Trials trials, double start, int64_t length) {
  if (trials.size() == 0 || trials.space != Space::kSignals || !trials.origin.start ||
      trials.sfreq == 0)
    return trials;
  const int64_t first = std::llrint((start - *trials.origin.start) * trials.sfreq);
  if (first >= 0 && first + length <= trials.x.size(-1)) {
    if (length < trials.x.size(-1)) trials.x = trials.x.narrow(-1, first, length).contiguous();
    trials.origin.start = start;
    return trials;
  }
  const auto end = [&](double from, int64_t samples) {
    return from + static_cast<double>(samples - 1) / trials.sfreq;
  };
  const std::string& file = trials.group("file", 0);
  // Programs round the first sample in different ways.
  require(std::abs(first) <= 1, file, file.empty() ? "" : ": ", "the trials run from ",
          *trials.origin.start, " to ", end(*trials.origin.start, trials.x.size(-1)),
          " s after their events, but those in training from ", start, " to ", end(start, length),
          " s; cut the same window, or give an EpochsArray its tmin");
  return trials;
}

}  // namespace spdnn::internal
