#include <spdnn/common/text.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/linalg/internal/dispatch.h>

#include <set>

namespace spdnn::internal {
namespace {

constexpr int64_t kValuesInMark = 16;

/// Hashes five digits of each value, wherever its decimal point stands.
std::string mark_from(const std::vector<double>& values) {
  constexpr int64_t kLevelsPerDecade = 1 << 16;
  constexpr int64_t kMostMark = 1'000'000'000'000'000;
  Indices levels;
  for (const double value : values) {
    if (value > 0 && std::isfinite(value))
      levels.push_back(std::llround(std::log10(value) * kLevelsPerDecade) & (kLevelsPerDecade - 1));
  }
  const uint64_t hash =
      hash_bytes({reinterpret_cast<const char*>(levels.data()), 8 * levels.size()});
  std::ranges::sort(levels);
  const bool is_telling = std::ranges::unique(levels).begin() - levels.begin() >= 4;
  return is_telling ? std::to_string(hash % kMostMark) : "";
}

double size_of(double value) {
  return std::isfinite(value) ? std::abs(value) : 0;
}

/// From Σ|x| over the rows, at samples that are spread from `first` to before `end`.
std::string signal_mark(const at::TensorAccessor<double, 2>& x, int64_t first, int64_t end) {
  std::vector<double> sums(std::clamp<int64_t>(end - first, 0, kValuesInMark));
  for (int64_t row = 0; row < x.size(0); ++row) {
    for (int64_t k = 0; k < std::ssize(sums); ++k)
      sums[k] += size_of(x[row][first + k * (end - first) / std::ssize(sums)]);
  }
  return mark_from(sums);
}

/// From the diagonal and the rows' Σ|x|, sorted.
std::string matrix_mark(const at::TensorAccessor<double, 2>& x) {
  std::vector<double> values;
  for (int64_t row = 0; row < x.size(0); ++row) {
    double sum = 0;
    for (int64_t column = 0; column < x.size(1); ++column) sum += size_of(x[row][column]);
    values.insert(values.end(), {sum, size_of(x[row][row % x.size(1)])});
  }
  std::ranges::sort(values, std::greater<>());
  values.resize(std::min<size_t>(values.size(), kValuesInMark));
  return mark_from(values);
}

/// From Σ|x(t + 1) − x(t)| over the rows, around its largest values. A baseline does not enter.
std::string peak_marks(const at::TensorAccessor<double, 2>& x, Span window) {
  constexpr int64_t kPeaks = 3;
  constexpr int64_t kReach = 2;
  const int64_t first = std::max<int64_t>(0, window.first);
  const int64_t count = std::min(window.second, x.size(1)) - first - 1;
  if (count < kPeaks + 2 * kReach) return "";
  std::vector<double> slopes(count);
  for (int64_t row = 0; row < x.size(0); ++row) {
    const double* values = x[row].data() + first;
    double* sums = slopes.data();
    for_each_value(count, [=](int64_t t) { sums[t] += std::abs(values[t + 1] - values[t]); });
  }
  std::ranges::transform(slopes, slopes.begin(), size_of);
  Names marks;
  std::vector<double> left = slopes;
  for (int64_t k = 0; k < kPeaks; ++k) {
    const auto peak = std::max_element(left.begin() + kReach, left.end() - kReach);
    *peak = 0;
    const auto middle = slopes.begin() + (peak - left.begin());
    marks.push_back(mark_from({middle - kReach, middle + kReach + 1}));
  }
  return join(marks, " ");
}

Indices marks_in(const Trials& trials, int64_t row, const Names& groups) {
  Indices marks;
  for (const std::string& group : groups) {
    for (const std::string& word : split(trials.group(group, row), ' ')) {
      if (const auto mark = parse_integer(word)) marks.push_back(*mark);
    }
  }
  return marks;
}

}  // namespace

Names peak_marks_of(const Trials& trials, const std::vector<Span>& windows) {
  const Tensor rows = trials.x.flatten(1, -2).to(at::kCPU, at::kDouble).contiguous();
  const auto x = rows.accessor<double, 3>();
  Names marks;
  for (const Span& window : windows) marks.push_back(peak_marks(x[0], window));
  for (int64_t i = 0; trials.space == Space::kSignals && i < trials.size(); ++i)
    marks.push_back(peak_marks(x[i], {0, x.size(2)}));
  return marks;
}

Names marks_of(const Trials& trials) {
  if (trials.size() == 0 || trials.x.dim() < 3) return Names(trials.size());
  const Tensor rows = trials.x.flatten(1, -2).to(at::kCPU, at::kDouble);
  const auto x = rows.accessor<double, 3>();
  Names marks;
  for (int64_t i = 0; i < trials.size(); ++i)
    marks.push_back(trials.space == Space::kSignals ? signal_mark(x[i], 0, x.size(2))
                                                    : matrix_mark(x[i]));
  return marks;
}

Names marks_at(const Trials& recording, const Names& onsets) {
  const Tensor rows = recording.x.flatten(0, -2).to(at::kCPU, at::kDouble);
  Names marks;
  for (const std::string& onset : onsets) {
    const int64_t first =
        std::max<int64_t>(0, std::llrint(parse_number(onset).value_or(0) * recording.sfreq));
    marks.push_back(signal_mark(rows.accessor<double, 2>(), first,
                                std::min(first + 2 * kValuesInMark, rows.size(1))));
  }
  return marks;
}

Indices fingerprint_of(const Trials& trials, const Indices& rows, Indices earlier) {
  for (const int64_t row : rows) {
    std::ranges::copy(marks_in(trials, row, {kReadMark, kPreparedMark, kPeakMarks}),
                      std::back_inserter(earlier));
  }
  std::ranges::sort(earlier);
  earlier.erase(std::ranges::unique(earlier).begin(), earlier.end());
  return earlier;
}

Indices rows_in(const Indices& fingerprint, const Trials& trials, const Indices& rows) {
  const auto matches = [&](Indices some, const Names& groups) {
    std::erase_if(some, [&](int64_t row) {
      return std::ranges::none_of(marks_in(trials, row, groups), [&](int64_t mark) {
        return std::ranges::binary_search(fingerprint, mark);
      });
    });
    return some;
  };
  std::set<std::string> asked;
  for (const int64_t row : rows) asked.insert(trials.group("file", row));
  std::set<int64_t> seen;
  for (const Indices& file : trials.partition({"file"})) {
    if (!asked.contains(trials.group("file", file.front()))) continue;
    const Indices same = matches(file, {kReadMark, kPreparedMark});
    seen.insert(same.begin(), same.end());
    const Indices overlapping = same.empty() ? matches(file, {kPeakMarks}) : Indices();
    if (10 * overlapping.size() > file.size()) seen.insert(overlapping.begin(), overlapping.end());
  }
  Indices found = rows;
  std::erase_if(found, [&](int64_t row) { return !seen.contains(row); });
  return found;
}

}  // namespace spdnn::internal
