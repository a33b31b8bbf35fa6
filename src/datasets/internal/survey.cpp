#include <spdnn/common/internal/selection.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/survey.h>
#include <spdnn/signal/internal/welch.h>

#include <array>
#include <set>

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

bool is_remark(const std::string& event) {
  constexpr std::array kStarts{"bad",     "edge", "boundary", "new segment",
                               "comment", "sync", "response/"};
  const std::string name = lowercase(event);
  return std::ranges::any_of(kStarts, [&](const char* start) { return name.starts_with(start); });
}

/// Whether it is as frequent as all rarer events together, and takes turns with them. `totals`
/// has the number of events among the names of each count.
bool frames_trials(const std::string& name, const std::map<std::string, double>& counts,
                   const std::map<double, double>& totals,
                   const std::vector<std::vector<Event>>& recordings) {
  const double count = counts.at(name);
  double rarer = 0;
  for (const auto& [size, total] : totals) rarer += size < 0.9 * count ? total : 0;
  if (std::abs(count - rarer) >= 0.1 * count) return false;
  double repeats = 0;
  for (const std::vector<Event>& events : recordings) {
    bool was_last = false;
    for (const Event& event : events) {
      const auto size = counts.find(event.name);
      if (event.name == name) {
        repeats += std::exchange(was_last, true) ? 1 : 0;
      } else if (size != counts.end() && size->second < 0.9 * count) {
        was_last = false;
      }
    }
  }
  return repeats < 0.1 * count;
}

/// The events that answer others, as feedback does a cue. The `names` must then fall into two sets
/// that take turns, and what follows a cue must vary.
Names replies_among(const Names& names, const std::vector<std::vector<Event>>& recordings) {
  std::map<std::string, std::map<std::string, double>> followers;
  const std::set<std::string> known(names.begin(), names.end());
  std::string first;
  for (const std::vector<Event>& events : recordings) {
    std::string last;
    for (const Event& event : events) {
      if (!known.contains(event.name)) continue;
      if (first.empty()) first = event.name;
      if (!last.empty()) ++followers[last][event.name];
      last = event.name;
    }
  }
  Names replies;
  for (const auto& [name, count] : followers[first]) {
    if (count > 1) replies.push_back(name);
  }
  const auto is_reply = [&](const std::string& name) {
    return std::ranges::binary_search(replies, name);
  };
  double turns = 0;
  double all = 0;
  for (const auto& [name, own] : followers) {
    for (const auto& [next, count] : own) {
      turns += is_reply(name) != is_reply(next) ? count : 0;
      all += count;
    }
  }
  const bool fits = replies.size() > 1 && names.size() > replies.size() + 1 && turns > 0.95 * all;
  return fits ? replies : Names();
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
  for (const std::vector<Event>& events : recordings) {
    for (const Event& event : events) {
      if (!is_remark(event.name)) ++counts[event.name];
    }
  }
  // One that comes once or twice in a file marks its start or its end.
  const double least = std::max(5.0, 2.5 * static_cast<double>(recordings.size()));
  const bool has_frequent =
      std::ranges::count_if(counts, [&](const auto& one) { return one.second >= least; }) > 1;
  std::erase_if(counts, [&](const auto& one) { return one.second < (has_frequent ? least : 5); });
  std::map<double, double> totals;
  for (const auto& [name, count] : counts) totals[count] += count;
  for (const auto& [name, count] : counts)
    (frames_trials(name, counts, totals, recordings) ? passed_over : names).push_back(name);
  std::vector<double> sizes;
  for (const std::string& name : names) sizes.push_back(counts[name]);
  std::ranges::sort(sizes, std::greater<>());
  const auto pass_over = [&](const auto& is_no_class) {
    std::ranges::copy_if(names, std::back_inserter(passed_over), is_no_class);
    std::erase_if(names, is_no_class);
  };
  pass_over(
      [&](const std::string& name) { return sizes.size() > 2 && 3 * counts[name] < sizes[1]; });
  names = distinct(std::move(names));
  const Names replies = replies_among(names, recordings);
  pass_over([&](const std::string& name) { return std::ranges::binary_search(replies, name); });
  std::vector<double> spacings;
  std::vector<double> durations;
  const std::set<std::string> cues(names.begin(), names.end());
  for (const std::vector<Event>& events : recordings) {
    const Event* last = nullptr;
    for (const Event& event : events) {
      if (!cues.contains(event.name)) continue;
      if (last != nullptr) spacings.push_back(event.onset - last->onset);
      durations.push_back(event.duration);
      last = &event;
    }
  }
  spacing = quantile(std::move(spacings), 0.5);
  duration = quantile(std::move(durations), 0.5);
}

Trials cut_at(const Trials& recording, const Names& names, double start, int64_t length,
              int64_t most) {
  std::vector<Tensor> pieces;
  Names labels;
  std::map<std::string, Indices> firsts;
  for (const Event& event : recording.timeline.events) {
    const int64_t first = std::llrint((event.onset + start) * recording.sfreq);
    if (first >= 0 && first + length <= recording.x.size(-1)) firsts[event.name].push_back(first);
  }
  for (const std::string& name : names) {
    for (const int64_t first : spread_sample(firsts[name], most)) {
      pieces.push_back(recording.x.narrow(-1, first, length));
      labels.push_back(name);
    }
  }
  if (pieces.empty()) return {};
  Trials trials(at::cat(pieces), Space::kSignals, std::move(labels));
  std::tie(trials.channels, trials.sfreq) = std::tie(recording.channels, recording.sfreq);
  return trials;
}

}  // namespace spdnn::internal
