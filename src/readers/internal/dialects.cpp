#include <spdnn/common/text.h>
#include <spdnn/readers/internal/dialects.h>
#include <spdnn/readers/internal/timestamps.h>
#include <spdnn/readers/raw_recording.h>

#include <algorithm>
#include <cmath>

namespace spdnn::internal {
namespace {

const std::vector<Dialect>& dialects() {
  static const std::vector<Dialect> table{
      {.name = "OpenBCI",
       .marks = {"%openbci", "sampleindex,exgchannel"},
       .brain = "exg eeg",
       .counter = "=sampleindex",
       .numbers_channels = true},
      {.name = "Mind Monitor",
       .marks = {"rawtp9,", "deltatp9,"},
       .brain = "raw",
       .markers = "=elements",
       .has_event_rows = true,
       .rates = {256, 220},
       .advice = "in Mind Monitor, set the recording interval to Constant"},
      {.name = "muse-lsl", .marks = {"timestamps,tp9,af7,"}, .rates = {256, 220}},
      {.name = "EmotivPRO",
       .marks = {"eeg.counter,"},
       .brain = "=eeg*",
       .prefix = "eeg.",
       .markers = "=markervalueint =eegmarkerhardware",
       .marker_ends = "=markerindex",
       .has_event_rows = true,
       .rates = {128, 256}},
      {.name = "Emotiv", .marks = {"labels:counter"}, .names_follow = "labels:"},
      {.name = "Unicorn",
       .marks = {"eeg8,accx,", "eeg8,accelerometerx,", "bat,cnt,valid"},
       .brain = "eeg",
       .counter = "=cnt =counter",
       .rates = {250}},
      {.name = "DSI-Streamer",
       .marks = {"timeoffset,adcstatus,", "sensordataunits="},
       .others = "=adc* =comments =x[123]",
       .markers = "=trigger",
       .counter = "=adcsequence",
       .unit_follows = "sensordataunits=,"},
      {.name = "OpenViBE",
       .marks = {"hz,epoch,"},
       .markers = "=eventid",
       .event_times = "=eventdate",
       .event_durations = "=eventduration"}};
  return table;
}

std::string squeezed(std::string_view preamble) {
  std::string plain = lowercase(preamble);
  std::erase_if(plain, [](char letter) { return letter == ' ' || letter == '_' || letter == '"'; });
  std::ranges::replace_if(
      plain, [](char letter) { return letter == ';' || letter == '\t' || letter == '|'; }, ',');
  return plain;
}

/// The number that follows `label` in squeezed text, and the rest of the text.
std::pair<double, std::string_view> number_after(std::string_view plain, std::string_view label) {
  for (size_t at = plain.find(label); at != std::string_view::npos;
       at = plain.find(label, at + 1)) {
    std::string_view rest = plain.substr(at + label.size());
    const size_t size = rest.size();
    for (const std::string_view filler : {"(hz)", "[hz]", "hz", "=", ":", ",", "eeg"}) {
      if (rest.starts_with(filler)) rest.remove_prefix(filler.size());
    }
    const bool is_word = label.size() > 5 || at == 0 || std::isalpha(plain[at - 1] & 0x7F) == 0;
    const size_t end = std::min(rest.find_first_not_of("0123456789."), rest.size());
    const double value = parse_number(rest.substr(0, end)).value_or(0);
    // Without a sign between them, a short label and a number are a channel's name.
    if (value > 0 && is_word && (rest.size() < size || label.size() > 4))
      return {value, rest.substr(end)};
  }
  return {0, ""};
}

}  // namespace

const Dialect& dialect_of(std::string_view preamble) {
  static const Dialect plain_table;
  const std::string plain = squeezed(preamble);
  const auto is_there = [&](const std::string& mark) {
    return plain.find(mark) != std::string::npos;
  };
  for (const Dialect& dialect : dialects()) {
    if (std::ranges::any_of(dialect.marks, is_there)) return dialect;
  }
  return plain_table;
}

double stated_rate(std::string_view preamble) {
  const std::string plain = squeezed(preamble);
  for (const char* label : {"samplerate", "samplingrate", "samplingfrequency", "samplefrequency",
                            "sampling:", "sfreq", "srate", "fs"}) {
    const auto [rate, rest] = number_after(plain, label);
    if (rate > 0) return rest.starts_with("khz") ? 1000 * rate : rate;
  }
  const auto [rate, rest] = number_after(plain, "time:");
  return rest.starts_with("hz") ? rate : 0;
}

std::string stated_unit(const Dialect& dialect, std::string_view preamble) {
  const std::string plain = squeezed(preamble);
  const size_t at = plain.find(dialect.unit_follows);
  if (dialect.unit_follows.empty() || at == std::string::npos) return "";
  const std::string rest = plain.substr(at + dialect.unit_follows.size(), 16);
  std::string unit = rest.substr(0, rest.find_first_of(",\r\n"));
  if (unit.ends_with('v')) unit.back() = 'V';
  return volts_per(unit) ? unit : "";
}

std::vector<std::string> implied_names(const Dialect& dialect, std::string_view preamble,
                                       const std::vector<std::string>& first_row) {
  if (const size_t at = preamble.find(dialect.names_follow);
      !dialect.names_follow.empty() && at != std::string_view::npos) {
    const std::string_view list = preamble.substr(at + dialect.names_follow.size());
    return split(trim(list.substr(0, list.find_first_of(",;\t\n"))), ' ');
  }
  if (!dialect.numbers_channels) return {};
  std::vector<std::string> names{"Sample Index"};
  const auto width = static_cast<double>(first_row.size());
  double channels = number_after(squeezed(preamble), "numberofchannels").first;
  if (channels == 0) channels = width > 18 ? 16 : width > 10 || width == 9 ? 8 : 4;
  for (size_t i = 1; i < first_row.size(); ++i) {
    if (static_cast<double>(i) <= channels) {
      names.push_back(text("EXG Channel ", i - 1));
    } else if (clock_seconds(first_row[i])) {
      names.emplace_back("Timestamp (Formatted)");
    } else {
      const bool is_time = i + 1 == first_row.size() && parse_number(first_row[i]) > 1e9;
      names.push_back(is_time ? "Timestamp"
                              : text("Aux Channel ", static_cast<double>(i) - channels - 1));
    }
  }
  return names;
}

}  // namespace spdnn::internal
