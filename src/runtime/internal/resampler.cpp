#include <spdnn/runtime/internal/resampler.h>
#include <spdnn/runtime/internal/stream.h>

#include <algorithm>
#include <utility>

namespace spdnn::runtime::internal {

Resampler::Resampler(const Operation& operation, int64_t width)
    : up_(operation.integer(0, 1, 2'000'000)),
      down_(operation.integer(1, 1, 20'000)),
      taps_(operation.array(0).values),
      width_(width),
      kept_(std::ssize(taps_) / up_ + 2) {
  expect(half() >= std::max(up_, down_), "a resampling filter is too short");
  reserve_values(static_cast<double>(kept_) * static_cast<double>(width));
  ring_.resize(kept_ * width);
}

void Resampler::restart() {
  taken_ = given_ = 0;
  ended_ = false;
}

void Resampler::push(const double* sample) {
  std::copy_n(sample, width_, &ring_[taken_++ % kept_ * width_]);
}

bool Resampler::finish() {
  return !std::exchange(ended_, true);
}

bool Resampler::next(double* output) {
  const int64_t position = given_ * down_ + half();
  int64_t source = position / up_;
  if (ended_ ? given_ >= output_length(taken_) : source >= taken_) return false;
  std::fill_n(output, width_, 0);
  // Only every up-th tap meets a sample.
  for (int64_t tap = position % up_; tap < std::ssize(taps_); tap += up_) {
    const double* sample = &ring_[std::clamp<int64_t>(source--, 0, taken_ - 1) % kept_ * width_];
    for (int64_t i = 0; i < width_; ++i) output[i] += taps_[tap] * sample[i];
  }
  ++given_;
  return true;
}

}  // namespace spdnn::runtime::internal
