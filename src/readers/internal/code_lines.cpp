#include <spdnn/common/internal/channel_types.h>
#include <spdnn/readers/internal/code_lines.h>

#include <algorithm>
#include <map>

namespace spdnn::internal {
namespace {

/// Consecutive samples with one code.
struct Pulse {
  int64_t first;
  int64_t length;
  double code;
};
using Pulses = std::vector<Pulse>;

bool is_nearly_whole(double value) {
  return !std::isfinite(value) || value == 0 ||
         (std::abs(value) > 0.5 && std::abs(value - std::round(value)) < 0.01);
}

int64_t bits_of(double code) {
  return std::abs(code) < 0x1p62 ? static_cast<int64_t>(code) : 0;
}

void extend(Pulses& pulses, const Pulse& next) {
  if (pulses.empty() || pulses.back().code != next.code) return pulses.push_back(next);
  pulses.back().length += next.length;
}

Pulses pulses_of(std::span<const double> codes, bool round, std::optional<int64_t> mask) {
  Pulses pulses;
  for (int64_t i = 0; i < std::ssize(codes); ++i) {
    double code = std::isfinite(codes[i]) ? codes[i] : 0;
    if (round || mask) code = std::round(code);
    extend(pulses, {i, 1, mask ? static_cast<double>(bits_of(code) & *mask) : code});
  }
  return pulses;
}

/// 0, unless the line returns to another code after nearly every pulse, and that code either is a
/// row of high bits or takes most of a port's time. Two held codes that alternate are neither.
double idle_code(const Pulses& pulses, bool is_port, double sfreq) {
  std::map<double, std::pair<int64_t, int64_t>> samples_and_pulses;
  for (const Pulse& pulse : pulses) {
    samples_and_pulses[pulse.code].first += pulse.length;
    samples_and_pulses[pulse.code].second += 1;
  }
  const auto [code, counts] = *std::ranges::max_element(
      samples_and_pulses, {}, [](const auto& entry) { return entry.second; });
  const int64_t total = pulses.back().first + pulses.back().length;
  // A switch that rests at its high level, from the start to the end.
  const bool pulses_are_short = is_port || static_cast<double>(total - counts.first) <
                                               sfreq * static_cast<double>(counts.second);
  if (samples_and_pulses.size() == 2 && samples_and_pulses.contains(0) &&
      pulses.front().code == code && pulses.back().code == code && 4 * counts.first > 3 * total &&
      pulses_are_short)
    return code;
  const auto bits = static_cast<uint64_t>(bits_of(code));
  const bool is_high = bits != 0 && std::countr_one(bits >> std::countr_zero(bits)) >= 6;
  const bool returns =
      5 * counts.second >= std::ssize(pulses) && 4 * samples_and_pulses[0].second <= counts.second;
  return returns && (is_high || (is_port && 10 * counts.first > 9 * total)) ? code : 0;
}

/// Decides which pulses of one sample are faults of a line whose pulses are longer.
class GlitchTest {
 public:
  GlitchTest(const Pulses& pulses, double idle, Writer writer, double sfreq)
      : idle_(idle), is_port_(writer == Writer::kPort) {
    Indices longer;
    for (size_t i = 0; i < pulses.size(); ++i) {
      if (pulses[i].code == idle) continue;
      const bool alone = (i == 0 || pulses[i - 1].code == idle) &&
                         (i + 1 == pulses.size() || pulses[i + 1].code == idle);
      if (pulses[i].length > 1) longer.push_back(pulses[i].length);
      if (pulses[i].length > 1) ++long_uses_[pulses[i].code];
      if (pulses[i].length == 1 && alone) ++short_uses_[pulses[i].code];
    }
    int64_t short_ones = 0;
    for (const auto& [code, uses] : short_uses_) short_ones += uses;
    if (std::ssize(longer) <= short_ones) return;
    std::ranges::sort(longer);
    usual_ = longer[longer.size() / 2];
    // A program's long pulses are labels of whole blocks, and a short one beside them is meant.
    if (!is_port_ && static_cast<double>(usual_) > sfreq / 4) usual_ = 0;
  }

  bool operator()(const Pulse& before, const Pulse& pulse, const Pulse& after) {
    if (pulse.length > 1 || usual_ == 0) return false;
    if (pulse.code == idle_) {  // A drop-out within one pulse.
      return is_port_ && before.code == after.code && before.length + after.length <= usual_;
    }
    if (before.code == idle_ && after.code == idle_) {  // A spike, unless the code is always so.
      return is_port_ && usual_ > 2 &&
             short_uses_[pulse.code] < std::max<int64_t>(3, long_uses_[pulse.code]);
    }
    const auto is_long = [&](const Pulse& other) {
      return other.code != idle_ && other.length > 1;
    };
    const int64_t switched = bits_of(before.code) ^ bits_of(after.code);
    const bool halfway = ((bits_of(pulse.code) ^ bits_of(before.code)) & ~switched) == 0;
    return (is_long(before) || is_long(after)) && (halfway || (is_port_ && usual_ > 2));
  }

 private:
  double idle_;
  bool is_port_;
  int64_t usual_ = 0;  ///< The length of a pulse, or 0 if one sample is usual.
  std::map<double, int64_t> long_uses_;
  std::map<double, int64_t> short_uses_;
};

/// A glitch's samples go to the pulse before it.
template <class Test>
Pulses without_glitches(const Pulses& pulses, Test is_glitch, int64_t& count) {
  Pulses kept;
  for (size_t i = 0; i < pulses.size(); ++i) {
    if (i > 0 && i + 1 < pulses.size() && is_glitch(pulses[i - 1], pulses[i], pulses[i + 1])) {
      kept.back().length += pulses[i].length;
      ++count;
    } else {
      extend(kept, pulses[i]);
    }
  }
  return kept;
}

/// In "idle, a, a + other bits, a, idle" the second a is the end of the first.
bool resumes(const Pulses& pulses, size_t i, double idle) {
  return i >= 3 && i + 1 < pulses.size() && pulses[i - 3].code == idle &&
         pulses[i + 1].code == idle && pulses[i - 2].code == pulses[i].code &&
         pulses[i - 1].code != idle &&
         (bits_of(pulses[i].code) & ~bits_of(pulses[i - 1].code)) == 0;
}

}  // namespace

int line_rank(const std::string& name) {
  if (is_trigger_name(name) || has_word(name, "=sti014 =sti101")) return 1;
  if (has_word(name, "=sti[23]0[0-9] =sys[0-9]*")) return kOnlyIfAsked;  // MEGIN's own.
  return has_word(
             name,
             "=din[0-9]* status trig trigger* trg sti stim marker* mkr mrk event* ttl label* class")
             ? 2
             : kOnlyIfAsked;
}

LineEvents read_line(std::span<const double> codes, double sfreq, Writer writer,
                     const EventOptions& options, int bits) {
  const bool is_port = writer == Writer::kPort;
  LineEvents line{.is_port = is_port};
  if (codes.empty()) return line;
  std::optional<int64_t> mask = options.mask;
  if (!mask && bits > 0) mask = (int64_t{1} << bits) - 1;
  Pulses pulses = pulses_of(codes, is_port || std::ranges::all_of(codes, is_nearly_whole), mask);
  line.is_analog = is_port && pulses.size() > 100 && 2 * pulses.size() > codes.size();
  const double idle = idle_code(pulses, is_port, sfreq);
  if (options.shortest) {
    const auto is_short = [&](const Pulse&, const Pulse& pulse, const Pulse&) {
      return pulse.length < *options.shortest;
    };
    pulses = without_glitches(pulses, is_short, line.glitches);
  } else {
    pulses = without_glitches(pulses, GlitchTest(pulses, idle, writer, sfreq), line.glitches);
  }
  for (size_t i = is_port ? 1 : 0; i < pulses.size(); ++i) {
    const auto& [first, length, code] = pulses[i];
    if (is_port && resumes(pulses, i, idle)) continue;
    const Event event{static_cast<double>(first) / sfreq,
                      is_port ? 0 : static_cast<double>(length) / sfreq, number_text(code + 0.0)};
    (code == idle ? line.timeline.rests : line.timeline.events).push_back(event);
  }
  if (line.timeline.events.empty()) line.timeline.rests.clear();
  return line;
}

}  // namespace spdnn::internal
