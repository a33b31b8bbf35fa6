#include <spdnn/runtime/internal/history.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime::internal {

History::History(const Program& program, double latest)
    : raw_cut_(program.raw_cut()),
      cut_(program.cut()),
      screen_(program.watched, program.sfreq, program.length),
      stream_(program.stream, std::ssize(program.channels)),
      late_(std::llround(std::ceil(latest * cut_.sfreq))) {
  const double growth = stream_.growth();
  expect(std::abs(growth * raw_cut_.sfreq / cut_.sfreq - 1) < 1e-3, "its rates do not fit");
  // One raw sample, or the end of the signal, may bring several at once.
  const double kept =
      static_cast<double>(cut_.length + late_) + std::ceil((stream_.lookahead() + 2) * growth);
  const double raw_kept = std::ceil((kept + 2) / growth + stream_.lookahead()) + 2;
  reserve_values(kept + raw_kept);
  filtered_ = zeros({shape().bands, shape().rows, std::llround(kept)});
  last_not_finite_.resize(std::llround(kept));
  screened_.resize(std::llround(raw_kept));
}

void History::push(std::span<double> sample) {
  for (double& value : sample) {
    if (std::abs(value) > kLargestSample) value = NAN;
  }
  const bool sound = screen_.push(sample);
  screened_[raw_samples_++ % std::ssize(screened_)] = sound ? kSound : screen_.culprit();
  stream_.push(sample.data());
  drain();
}

void History::finish() {
  stream_.finish();
  drain();
}

void History::restart() {
  screen_.restart();
  stream_.restart();
  samples_ = raw_samples_ = 0;
}

void History::drain() {
  const int64_t size = std::ssize(last_not_finite_);
  while (const double* values = stream_.next()) {
    const int64_t column = samples_ % size;
    int64_t last = samples_ == 0 ? 0 : last_not_finite_[(column == 0 ? size : column) - 1];
    ++samples_;
    for (Matrix& band : filtered_) {
      std::copy_n(values, band.rows(), band.col(column).data());
      if (!band.col(column).allFinite()) last = samples_;
      values += band.rows();
    }
    last_not_finite_[column] = last;
  }
}

bool History::fill(double onset, Value& window, int64_t& bad_channel) const {
  const int64_t raw_last =
      std::clamp(raw_cut_.last_sample(onset),
                 std::max<int64_t>(0, raw_samples_ - std::ssize(screened_)), raw_samples_ - 1);
  if (const int64_t culprit = screened_[raw_last % std::ssize(screened_)]; culprit != kSound) {
    bad_channel = culprit;
    return false;
  }
  const int64_t size = std::ssize(last_not_finite_);
  const int64_t first = first_sample(onset);
  if (last_not_finite_[cut_.last_sample(onset) % size] > first) {
    bad_channel = screen_.culprit();
    return false;
  }
  const int64_t head = std::min(cut_.length, size - first % size);
  for (size_t band = 0; band < window.size(); ++band) {
    window[band].leftCols(head) = filtered_[band].middleCols(first % size, head);
    window[band].rightCols(cut_.length - head) = filtered_[band].leftCols(cut_.length - head);
  }
  return true;
}

}  // namespace spdnn::runtime::internal
