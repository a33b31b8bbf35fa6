#include <spdnn/common/internal/silence.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/survey.h>
#include <spdnn/signal/internal/welch.h>

#include <array>

namespace spdnn::internal {
namespace {

/// The usual rate at which the sharpest line of the spectrum is that of the mains.
std::optional<std::pair<double, double>> rate_and_mains(const Trials& file) {
  constexpr int64_t kSegment = 1024;
  if (file.x.size(-1) < 2 * kSegment) return {};
  const Tensor decibels = std::get<0>(
      (10 * welch_density(file.x, kSegment, 1).mean(0).clamp_min(1e-300).log10()).median(0));
  const std::vector<double> excess = to_doubles(above_neighbours(decibels, 16));
  std::optional<std::pair<double, double>> best;
  double most = 6;
  for (const double mains : {50, 60}) {
    for (const double rate : {125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048}) {
      const double found = excess.at(std::llround(mains / rate * kSegment));
      if (found > most) std::tie(most, best) = std::pair(found, std::pair(rate, mains));
    }
  }
  return best;
}

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values.empty() ? 0 : values[values.size() / 2];
}

bool is_remark(const std::string& event) {
  constexpr std::array kStarts{"bad",     "edge", "boundary", "new segment",
                               "comment", "sync", "response/"};
  const std::string name = lowercase(event);
  return std::ranges::any_of(kStarts, [&](const char* start) { return name.starts_with(start); });
}

}  // namespace

FileLayout FileLayout::of(const Trials& file) {
  FileLayout layout{file.space, file.channels, file.sfreq,
                    file.space == Space::kRecording ? Indices() : file.signature().shape};
  for (int64_t row = std::ssize(layout.channels); row < file.x.size(-2); ++row)
    layout.channels.push_back(text(row));
  return layout;
}

Survey::Survey(DataSource source) : source_(std::move(source)), files_(selected_files(source_)) {}

Trials Survey::read(const DataFile& file) {
  try {
    return read_data_file(file, source_);
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find("sampling rate is unknown") == std::string_view::npos)
      throw;
  }
  DataSource assuming = source_;
  if (!guessed_rate_) {
    constexpr double kCommonRate = 250;
    const Silence silence;
    assuming.reading.sfreq = kCommonRate;
    const auto found = rate_and_mains(read_data_file(file, assuming));
    guessed_rate_ = found ? found->first : kCommonRate;
    rate_guess_ =
        found ? text("the file states no rate, and at ", found->first, " Hz its sharpest line is ",
                     found->second, " Hz mains noise")
              : text("the file states no rate, and ", kCommonRate, " Hz is only a common one");
  }
  assuming.reading.sfreq = guessed_rate_;
  return read_data_file(file, assuming);
}

Cues::Cues(const std::vector<std::vector<Event>>& recordings) {
  std::map<std::string, double> counts;
  std::map<std::string, double> repeats;
  for (const std::vector<Event>& events : recordings) {
    const Event* last = nullptr;
    for (const Event& event : events) {
      if (is_remark(event.name)) continue;
      ++counts[event.name];
      if (last != nullptr && last->name == event.name) ++repeats[event.name];
      last = &event;
    }
  }
  // One that comes once or twice in a file marks its start or its end.
  const double least = std::max(5.0, 2.5 * static_cast<double>(recordings.size()));
  const bool has_frequent =
      std::ranges::count_if(counts, [&](const auto& one) { return one.second >= least; }) > 1;
  std::erase_if(counts, [&](const auto& one) { return one.second < (has_frequent ? least : 5); });
  for (const auto& [name, count] : counts) {
    double rarer = 0;
    for (const auto& [other, size] : counts) rarer += size < 0.9 * count ? size : 0;
    const bool frames = std::abs(count - rarer) < 0.1 * count && repeats[name] < 0.1 * count;
    (frames ? passed_over : names).push_back(name);
  }
  names = distinct(std::move(names));
  std::vector<double> spacings;
  std::vector<double> durations;
  for (const std::vector<Event>& events : recordings) {
    const Event* last = nullptr;
    for (const Event& event : events) {
      if (std::ranges::count(names, event.name) == 0) continue;
      if (last != nullptr) spacings.push_back(event.onset - last->onset);
      durations.push_back(event.duration);
      last = &event;
    }
  }
  spacing = median_of(std::move(spacings));
  duration = median_of(std::move(durations));
}

Trials cut_at(const Trials& recording, const Names& names, double start, int64_t length,
              int64_t most) {
  std::vector<Tensor> pieces;
  Names labels;
  for (const std::string& name : names) {
    Indices firsts;
    for (const Event& event : recording.timeline.events) {
      const int64_t first = std::llrint((event.onset + start) * recording.sfreq);
      if (event.name == name && first >= 0 && first + length <= recording.x.size(-1))
        firsts.push_back(first);
    }
    const int64_t count = std::min(std::ssize(firsts), most);
    for (int64_t i = 0; i < count; ++i)
      pieces.push_back(recording.x.narrow(-1, firsts[i * std::ssize(firsts) / count], length));
    labels.insert(labels.end(), count, name);
  }
  if (pieces.empty()) return {};
  Trials trials(at::cat(pieces), Space::kSignals, std::move(labels));
  std::tie(trials.channels, trials.sfreq) = std::tie(recording.channels, recording.sfreq);
  return trials;
}

}  // namespace spdnn::internal
