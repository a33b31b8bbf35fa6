#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/channel_facts.h>
#include <spdnn/readers/internal/reading_failure.h>
#include <spdnn/readers/internal/text_tables.h>

namespace spdnn::internal {
namespace {

bool has_voltage(const RawChannel& channel) {
  return !channel.trigger && volts_per(channel.unit).has_value();
}

bool is_unitless(const RawChannel& channel) {
  return channel.unit.empty() && !channel.trigger;
}

/// Says where rows were matched by their order alone, and where marks found no channel.
void report_matching(const Names& names, const std::vector<RawChannel>& described,
                     const Indices& rows) {
  for (size_t i = 0; i < names.size(); ++i) {
    if (rows[i] != static_cast<int64_t>(i)) continue;
    const std::string& listed = described[rows[i]].name;
    if (channel_key(listed) == channel_key(names[i]) || listed.starts_with(names[i]) ||
        names[i].starts_with(listed + "-"))
      continue;
    note(text("channels.tsv has other names than the recording, such as ", quote(listed), " for ",
              quote(names[i]), ", so its rows are matched by their order"));
    break;
  }
  Names lost;
  for (int64_t row = 0; row < std::ssize(described); ++row) {
    const auto& [name, unit, samples, trigger, bits, type, bad] = described[row];
    const bool is_marked = bad || (!type.empty() && type != "eeg" && type != "stim");
    if (is_marked && std::ranges::count(rows, row) == 0) lost.push_back(name);
  }
  // A row of a channel that was removed is of no concern, if each channel has its own.
  if (lost.empty() || std::ranges::count(rows, -1) == 0) return;
  warn(
      text("channels.tsv marks ", quote(join(lost)),
           " as bad or as no EEG, but the recording has no such channel; correct the names there"));
}

/// EEG in volts stays far below 0.1, and in microvolts goes far above. The brain channels that are
/// not flat vote; in format 1 any channel could decide for microvolts.
bool looks_like_microvolts(const RawRecording& recording, bool any_decides) {
  const bool has_brain = std::ranges::any_of(recording.channels, [](const RawChannel& channel) {
    return is_unitless(channel) && is_brain_type(channel.type);
  });
  int64_t large = 0;
  int64_t small = 0;
  for (const RawChannel& channel : recording.channels) {
    if (!is_unitless(channel) || (!any_decides && has_brain && !is_brain_type(channel.type)))
      continue;
    const auto exceeds = [&](double level) {
      return std::ranges::any_of(channel.samples,
                                 [&](double value) { return std::abs(value) > level; });
    };
    if (exceeds(0)) ++(exceeds(0.1) ? large : small);
  }
  return large > 0 && (any_decides || large >= small);
}

/// What a column without a telling name seems to be, if not a signal.
const char* other_look(const std::vector<double>& values) {
  int64_t rises = 0;
  int64_t falls = 0;
  for (size_t i = 1; i < values.size(); ++i) {
    rises += values[i] > values[i - 1] ? 1 : 0;
    falls += values[i] < values[i - 1] ? 1 : 0;
  }
  const auto count = std::ssize(values);
  if (count < 200 || rises + falls < 3) return nullptr;
  if (falls * 50 < rises) return "a counter or a time";
  const auto is_code = [](double value) {
    return value == std::round(value) && std::abs(value) < 65536;
  };
  return (rises + falls) * 20 < count && std::ranges::all_of(values, is_code) ? "event codes"
                                                                              : nullptr;
}

}  // namespace

void warn_about_other_looks(const RawRecording& recording) {
  Names odd;
  for (const RawChannel& channel : recording.channels) {
    const char* look =
        channel.type == "eeg" && !channel.bad ? other_look(channel.samples) : nullptr;
    if (look != nullptr) odd.push_back(text(quote(channel.name), " looks like ", look));
  }
  if (odd.empty()) return;
  odd.resize(std::min<size_t>(odd.size(), 4));
  warn(text(join(odd), ", but counts as EEG; name it for what it is, or exclude it with `pick`"));
}

std::vector<RawChannel> bids_channels(const Path& recording, const ReadOptions& options) {
  const std::optional<Path> table = bids_sidecar(recording, "channels");
  if (!table) return {};
  const std::string bytes = read_file(*table, memory_limit() / 8);
  return while_reading(*table,
                       [&] { return parse_bids_channels(bytes, {options.recording.encoding}); });
}

Indices rows_of_channels(const Names& names, const std::vector<RawChannel>& described) {
  Indices rows(names.size(), -1);
  if (described.empty()) return rows;
  const bool same_count = described.size() == names.size();
  std::map<std::string, int64_t> by_name;
  std::map<std::string, int64_t> by_key;
  std::map<std::string, Indices> by_electrode;
  // "C3-A1" has its reference after it.
  const auto electrode = [](const std::string& name) {
    return split(channel_key(name), '-').front();
  };
  for (int64_t row = 0; row < std::ssize(described); ++row) {
    by_name.emplace(described[row].name, row);
    by_key.emplace(channel_key(described[row].name), row);
    by_electrode[electrode(described[row].name)].push_back(row);
  }
  bool in_order = same_count;
  for (int64_t i = 0; i < std::ssize(names); ++i) {
    if (const Indices& found = by_electrode[electrode(names[i])];
        found.size() == 1 && (electrode(names[i]) == channel_key(names[i]) ||
                              electrode(names[i]) == channel_key(described[found[0]].name)))
      rows[i] = found[0];
    if (by_key.contains(channel_key(names[i]))) rows[i] = by_key[channel_key(names[i])];
    if (by_name.contains(names[i])) rows[i] = by_name[names[i]];
    // A header may have cut a name, or may repeat one.
    if (same_count &&
        (described[i].name == names[i] || (rows[i] < 0 && described[i].name.starts_with(names[i]))))
      rows[i] = i;
    in_order = in_order && (rows[i] < 0 || rows[i] == i);
  }
  return in_order ? index_range(std::ssize(names)) : rows;
}

void read_misspelt_units(RawRecording& recording) {
  static const std::map<std::string, double> kUnits{
      {"?v", 1e-6},        {"??v", 1e-6},         {"\uFFFDv", 1e-6}, {"Âµv", 1e-6},
      {"Î¼v", 1e-6},       {"æv", 1e-6},          {"muv", 1e-6},     {"mkv", 1e-6},
      {"microvolt", 1e-6}, {"micro-volts", 1e-6}, {"uvolt", 1e-6},   {"uvolts", 1e-6},
      {"мкВ", 1e-6},       {"millivolt", 1e-3},   {"volt", 1}};
  for (RawChannel& channel : recording.channels) {
    const auto found = kUnits.find(lowercase(channel.unit));
    if (found == kUnits.end() || channel.trigger) continue;
    for (double& value : channel.samples) value *= found->second;
    channel.unit = "V";
  }
}

void settle_types(RawRecording& recording, const FileFormat& format,
                  const std::vector<RawChannel>& described) {
  // A header that gives some channels a voltage means the others to be something else.
  const bool has_voltages = std::ranges::any_of(recording.channels, [](const RawChannel& channel) {
    return has_voltage(channel) && is_brain_type(type_by_name(channel.name));
  });
  Names names;
  for (const RawChannel& channel : recording.channels) names.push_back(channel.name);
  const Indices rows = rows_of_channels(names, described);
  report_matching(names, described, rows);
  for (size_t i = 0; i < recording.channels.size(); ++i) {
    RawChannel& channel = recording.channels[i];
    const RawChannel* row = rows[i] < 0 ? nullptr : &described[rows[i]];
    channel.bad = channel.bad || (row != nullptr && row->bad);
    if (row != nullptr && !row->type.empty()) {
      channel.type = row->type;
    } else if (channel.type.empty() || (channel.type == "eeg" && !recording.types_are_final)) {
      const bool is_magnetic = has_word(channel.unit, "=t =[fp]t =tm =ftcm =ftm");
      const bool lacks_unit = channel.unit.empty() && !format.states_units;
      channel.type = type_by_name(channel.name);
      if (channel.type == "eeg" && is_magnetic)
        channel.type = channel.unit.find('/') == std::string::npos ? "mag" : "grad";
      if (channel.type == "eeg" && has_voltages && !has_voltage(channel) && !lacks_unit)
        channel.type = "misc";
    }
    if (channel.trigger) channel.type = "stim";
  }
}

std::string settle_units(RawRecording& recording, const FileFormat& format,
                         const std::vector<RawChannel>& described, const ReadOptions& options) {
  const bool is_format_1 = options.as_in_format == 1;
  const bool takes_key = std::ranges::any_of(recording.channels, is_unitless) &&
                         (!format.states_units ||
                          (!is_format_1 && std::ranges::none_of(recording.channels, has_voltage)));
  if (!takes_key && options.volts_per_unit && !options.as_in_format)
    warn("data.volts_per_unit has no effect on files that state their own units");
  if (!takes_key) return "the file";

  std::optional<double> volts = options.volts_per_unit;
  std::string source = "data.volts_per_unit";
  const auto stated = std::ranges::find_if(
      described, [](const RawChannel& row) { return is_brain_type(row.type) && has_voltage(row); });
  const bool is_guessed = std::ranges::any_of(recording.channels, [](const RawChannel& channel) {
    return is_unitless(channel) && channel.type != "misc" && channel.type != "stim";
  });
  if (!volts && stated != described.end() && !is_format_1) {
    volts = volts_per(stated->unit);
    source = "channels.tsv";
  } else if (!volts && format.states_units) {
    if (looks_like_microvolts(recording, /*any_decides=*/false) && is_guessed &&
        !options.as_in_format)
      note(
          "the file gives no unit, and its values are too large for volts; set "
          "data.volts_per_unit");
    return "nowhere, so the values are as stored";
  } else if (!volts) {
    volts = looks_like_microvolts(recording, is_format_1) ? 1e-6 : 1;
    source = !is_guessed ? "the file" : volts == 1 ? "a guess of volts" : "a guess of microvolts";
    if (volts != 1 && is_guessed)
      note(
          "the file gives no unit, so its values are taken as microvolts; data.volts_per_unit "
          "changes that");
  }
  for (RawChannel& channel : recording.channels) {
    if (!is_unitless(channel)) continue;
    for (double& value : channel.samples) value *= *volts;
    channel.unit = "V";
  }
  return source;
}

}  // namespace spdnn::internal
