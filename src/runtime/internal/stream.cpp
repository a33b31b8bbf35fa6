#include <spdnn/runtime/internal/stream.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace spdnn::runtime::internal {
namespace {

double& reserved_values() {
  thread_local double count = 0;
  return count;
}

/// Missing samples do not count in the mean.
void subtract_reference(const double* input, double* output, int64_t count,
                        const std::vector<int64_t>& rows) {
  double sum = 0;
  double present = 0;
  for (const int64_t row : rows) {
    if (std::isnan(input[row])) continue;
    sum += input[row];
    ++present;
  }
  for (int64_t row = 0; row < count; ++row) output[row] = input[row] - sum / present;
}

}  // namespace

void reserve_values(double count) {
  reserved_values() += count;
  if (reserved_values() > kMostValues)
    throw Error("the model needs over 512 MB, which is the runtime's limit");
}

void reset_reserved_values() {
  reserved_values() = 0;
}

double event_onset(int64_t index, double every) {
  return std::round(static_cast<double>(index) * every * 1e9) / 1e9;
}

Screen::Screen(std::vector<int64_t> watched, double sfreq, int64_t length)
    : watched_(std::move(watched)),
      last_(watched_.size(), NAN),
      repeats_(watched_.size()),
      stuck_(std::max<int64_t>(5, std::llround(0.05 * sfreq))),
      length_(length) {}

void Screen::restart() {
  std::ranges::fill(last_, NAN);
  sound_samples_ = 0;
  culprit_ = -1;
}

bool Screen::push(std::span<const double> sample) {
  ++sound_samples_;
  for (size_t i = 0; i < watched_.size(); ++i) {
    const double value = sample[watched_[i]];
    repeats_[i] = value == last_[i] ? repeats_[i] + 1 : 1;
    last_[i] = value;
    const bool broken =
        !(std::abs(value) <= kLargestSample) || (value != 0 && repeats_[i] >= stuck_);
    if (!broken && (value != 0 || repeats_[i] <= length_ / 2)) continue;
    // After zeros, a window is sound again once they fill no more than half of it.
    sound_samples_ = broken ? 0 : std::min(sound_samples_, length_ / 2);
    culprit_ = watched_[i];
  }
  return sound_samples_ >= length_;
}

FilterBank::FilterBank(const Array& sections, Shape input)
    : sections_(sections), bands_(std::max(input.bands, sections.shape.bands)), rows_(input.rows) {
  expect(sections.shape.columns == 5 && std::min(input.bands, sections.shape.bands) == 1,
         "a filter does not fit its input");
  reserve_values(2 * static_cast<double>(bands_) *
                 static_cast<double>(rows_ * sections.shape.rows));
  states_.assign(2 * bands_ * rows_ * sections.shape.rows, NAN);
}

void FilterBank::restart() {
  std::ranges::fill(states_, NAN);
}

void FilterBank::push(int64_t band, const double* input, double* output) {
  const int64_t count = sections_.shape.rows;
  const double* first =
      sections_.values.data() + (sections_.shape.bands > 1 ? band * count * 5 : 0);
  double* state = states_.data() + band * rows_ * count * 2;
  for (int64_t row = 0; row < rows_; ++row) {
    double x = input[row];
    for (const double* c = first; c != first + count * 5; c += 5, state += 2) {
      if (!std::isfinite(state[0] + state[1])) {
        const double steady = x * (c[0] + c[1] + c[2]) / (1 + c[3] + c[4]);
        state[0] = steady - c[0] * x;
        state[1] = c[2] * x - c[4] * steady;
      }
      // The transposed direct form II. A missing sample leaves NaN, which starts the row again.
      const double y = c[0] * x + state[0];
      state[0] = c[1] * x - c[3] * y + state[1];
      state[1] = c[2] * x - c[4] * y;
      x = y;
    }
    output[row] = x;
  }
}

Stream::Stream(const Operations& operations, int64_t channels) : shape_{1, channels, 1} {
  expect(operations.size() <= 1000, "it has too many operations on each sample");
  for (const Operation& operation : operations) {
    Step& step = steps_.emplace_back(Step{operation.code, shape_, {}, {}, {}, {}});
    if (operation.code == Code::kFilter) {
      shape_ = step.filter.emplace(operation.array(0), shape_).output();
    } else if (operation.code == Code::kResample) {
      step.resampler.emplace(operation, shape_.bands * shape_.rows);
      lookahead_ += step.resampler->lookahead() / growth_;
      growth_ *= step.resampler->growth();
      expect(growth_ <= 1e4, "a number is out of its range");
    } else {
      expect((operation.code == Code::kPick || operation.code == Code::kReference) &&
                 !operation.numbers.empty(),
             "an operation cannot run on single samples");
      for (size_t i = 0; i < operation.numbers.size(); ++i)
        step.rows.push_back(operation.integer(i, 0, shape_.rows - 1));
      if (operation.code == Code::kPick) shape_.rows = std::ssize(step.rows);
    }
    reserve_values(static_cast<double>(shape_.bands) * static_cast<double>(shape_.rows));
    step.output.resize(shape_.bands * shape_.rows);
  }
}

void Stream::restart() {
  ended_ = false;
  for (Step& step : steps_) {
    if (step.filter) step.filter->restart();
    if (step.resampler) step.resampler->restart();
  }
}

const double* Stream::next_after(size_t steps) {
  if (steps == 0) return std::exchange(given_, nullptr);
  auto& [code, input, rows, filter, resampler, output] = steps_[steps - 1];
  while (resampler && !resampler->next(output.data())) {
    if (const double* sample = next_after(steps - 1)) {
      resampler->push(sample);
    } else if (!ended_ || !resampler->finish()) {
      return nullptr;
    }
  }
  if (resampler) return output.data();

  const double* sample = next_after(steps - 1);
  if (sample == nullptr) return nullptr;
  const int64_t count = code == Code::kPick ? std::ssize(rows) : input.rows;
  for (int64_t band = 0; band * count < std::ssize(output); ++band) {
    const double* from = sample + (input.bands > 1 ? band * input.rows : 0);
    double* to = output.data() + band * count;
    if (filter) {
      filter->push(band, from, to);
    } else if (code == Code::kReference) {
      subtract_reference(from, to, count, rows);
    } else {
      for (const int64_t row : rows) *to++ = from[row];
    }
  }
  return output.data();
}

}  // namespace spdnn::runtime::internal
