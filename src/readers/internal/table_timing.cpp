#include <spdnn/common/log.h>
#include <spdnn/readers/internal/stream_clock.h>
#include <spdnn/readers/internal/table_timing.h>
#include <spdnn/readers/internal/timestamps.h>

#include <algorithm>
#include <array>

namespace spdnn::internal {
namespace {

bool is_a_time(double value) {
  return std::abs(value) < 1e20;
}

/// A sample without a time takes the last one, as in a burst. False if most have none.
bool fill_missing_times(std::vector<double>& times) {
  if (times.size() < 2 || 2 * std::ranges::count_if(times, is_a_time) <= std::ssize(times))
    return false;
  // At the ends, the times go on by their mean step.
  const int64_t first = std::ranges::find_if(times, is_a_time) - times.begin();
  const int64_t last = times.rend() - std::find_if(times.rbegin(), times.rend(), is_a_time) - 1;
  const double step = (times[last] - times[first]) / static_cast<double>(last - first);
  for (int64_t i = first - 1; i >= 0; --i) times[i] = times[i + 1] - step;
  for (int64_t i = first; i < std::ssize(times); ++i) {
    if (!is_a_time(times[i])) times[i] = times[i - 1] + (i > last ? step : 0);
  }
  return true;
}

/// Seconds per unit of the times. Since 1970 there have been about 1e9 seconds.
double time_unit(const std::vector<double>& times, const std::string& unit, double known_rate) {
  if (unit == "ms") return 1e-3;
  if (times.front() > 1e11)
    return std::pow(1e-3, std::round(std::log10(times.front() / 1.5e9) / 3));
  if (known_rate == 0 || unit == "s") return 1;
  const double rate = fit_clock(times, 0, HUGE_VAL).rate;
  if (std::abs(rate - 1) < 1e-9 && known_rate != 1) return 1 / known_rate;  // They count samples.
  const double seconds = rate / known_rate;
  return seconds > 0 && seconds < 0.01 ? std::pow(1e3, std::round(std::log10(seconds) / 3)) : 1;
}

/// Clocks differ by a little, and an estimate from bursts by more.
double nominal_rate(const StreamClock& timing, const Dialect& dialect) {
  constexpr std::array kCommon{100, 125, 128, 160,  200,  250,  256,
                               300, 500, 512, 1000, 1024, 2000, 2048};
  const auto is_near = [&](double rate, double share) {
    return std::abs(timing.rate - rate) <= share * rate;
  };
  for (const double rate : dialect.rates) {
    if (is_near(rate, 0.05)) return rate;
  }
  for (const double rate : kCommon) {
    if (timing.in_bursts && is_near(rate, 0.005)) return rate;
  }
  return is_near(std::round(timing.rate), 1e-3) ? std::round(timing.rate) : timing.rate;
}

/// A counter shows every loss but those of whole turns, which take the times far longer.
Indices with_pauses(Indices counted, const Indices& timed, const std::vector<double>& seconds) {
  for (const int64_t gap : timed) {
    if (std::abs(seconds[gap] - seconds[gap - 1]) > 0.9) counted.push_back(gap);
  }
  return counted;
}

}  // namespace

void settle_timing(RawRecording& recording, std::vector<double>& times,
                   const std::vector<double>& counts, const TableHeader& header,
                   const RecordingFile& file) {
  const Dialect& dialect = *header.dialect;
  recording.sfreq = file.sfreq > 0 ? file.sfreq : header.sfreq;
  if (file.sfreq > 0) recording.sfreq_source = "data.sfreq";
  if (file.sfreq > 0 && header.sfreq > 0 && file.sfreq != header.sfreq)
    warn(text("data.sfreq is ", file.sfreq, ", and is used, but the file states ", header.sfreq,
              " Hz"));
  if (recording.sfreq == 0 && times.empty() && dialect.rates.size() == 1) {
    recording.sfreq = dialect.rates.front();
    recording.sfreq_source = "the only rate of the " + dialect.name;
  }

  StreamClock timing;
  if (fill_missing_times(times)) {
    const double unit = time_unit(times, header.columns[header.time].channel.unit, recording.sfreq);
    for (double& time : times) time *= unit;
    timing = fit_clock(times, recording.sfreq, file.options.shortest_gap);
  }
  if (recording.sfreq == 0) {
    constexpr const char* kRemedy = "; set data.sfreq";
    require(header.time >= 0, "there is no time column, so the sampling rate is unknown", kRemedy);
    require(timing.rate > 0, "the time column does not give the sampling rate", kRemedy);
    require(timing.rate > 10 || dialect.advice.empty(), "the table has only ",
            fixed_text(timing.rate, 1), " rows a second, so most samples are missing; ",
            dialect.advice);
    require(timing.rate > 10 && timing.rate < 1e6, "the time column gives ", timing.rate,
            " Hz, so it is not in seconds", kRemedy);
    recording.sfreq = nominal_rate(timing, dialect);
    recording.sfreq_source = "the times in " + header.columns[header.time].channel.name;
  } else if (timing.rate > 0) {
    compare_rates(recording, timing.rate);
  }
  if (timing.rate == 0) times.clear();
  const auto counted = counter_gaps(counts, file.options.shortest_gap * recording.sfreq);
  recording.timeline.gaps = counted ? with_pauses(*counted, timing.gaps, times) : timing.gaps;
}

void compare_rates(const RawRecording& recording, double of_times) {
  if (std::abs(of_times / recording.sfreq - 1) < 0.02) return;
  warn(text("the rate is taken as ", recording.sfreq, " Hz, from ", recording.sfreq_source,
            ", but the timestamps give about ", std::round(of_times), " Hz",
            recording.sfreq_source == "data.sfreq" ? ""
            : of_times > recording.sfreq ? "; data.sfreq corrects it"
                                         : "; unless samples were lost, data.sfreq corrects it"));
}

}  // namespace spdnn::internal
