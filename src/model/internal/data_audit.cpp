#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/model/internal/data_audit.h>

#include <set>

namespace spdnn::internal {
namespace {

std::string stage_of(const Trials& file) {
  return text(file.space == Space::kSpd         ? "matrices"
              : file.space == Space::kRecording ? "recording"
                                                : "signals",
              file.origin.steps.empty() ? "" : ", prepared");
}

std::vector<ChannelHealth> health_of(const Trials& file, const Names& channels) {
  if (file.has_channels_aside()) return channel_health(with_restored(file, channels), channels);
  if (!file.channels.empty() || file.x.dim() != 3 || file.x.size(1) != std::ssize(channels))
    return channel_health(file, channels);
  Trials named = file;
  named.channels = channels;
  return channel_health(named);
}

/// A model of channels without names knows their levels by number.
std::map<std::string, double> levels_for(const ChannelHealth& part, const UsualLevels& usual) {
  std::map<std::string, double> by_name;
  for (size_t i = 0; i < part.channels.size(); ++i) {
    const auto level = usual.of_channel.find(text(i));
    if (level == usual.of_channel.end() || part.channels.size() != usual.of_channel.size())
      return usual.of_channel;
    by_name[channel_key(part.channels[i])] = level->second;
  }
  return by_name;
}

/// The samples that `epochs` cuts at each onset.
std::vector<Span> windows_at(const Names& onsets, double sfreq, const PipelineSpec& spec) {
  std::vector<Span> windows(onsets.size());
  for (const auto& component : spec.steps) {
    const std::unique_ptr<Step> step = component.make();
    const auto* cutter = dynamic_cast<const Cutter*>(step.get());
    for (size_t i = 0; cutter != nullptr && i < onsets.size(); ++i) {
      const int64_t first =
          std::llrint((parse_number(onsets[i]).value_or(0) + cutter->start()) * sfreq);
      windows[i] = {first, first + sample_count(cutter->duration(), sfreq)};
    }
  }
  return windows;
}

/// Whether a channel is railed in each window.
Names saturation_in(const std::vector<Span>& windows, const ChannelHealth& recording) {
  Names flags;
  for (const Span& window : windows) {
    const auto overlaps = [&](const Span& rail) {
      return rail.first < window.second && rail.second > window.first;
    };
    flags.emplace_back(std::ranges::any_of(recording.railed.at(0), overlaps) ? "1" : "");
  }
  return flags;
}

}  // namespace

std::pair<Trials, DataAudit> DataAudit::of(Trials file, const PipelineSpec& spec,
                                           const Names& channels, const Prepare& prepare) {
  DataAudit audit{health_of(file, channels), {}, stage_of(file)};
  const bool is_continuous = file.space == Space::kRecording;
  const bool has_rails =
      std::ranges::any_of(audit.parts, [](const auto& part) { return !part.railed.empty(); });
  if (!is_continuous && !file.groups.contains(kReadMark)) file.groups[kReadMark] = marks_of(file);
  if (file.space == Space::kSignals && !file.labels.empty())
    file.groups[kPeakMarks] = peak_marks_of(file);
  if (!is_continuous && has_rails) {
    file.groups[kSaturated].resize(file.size());
    for (const ChannelHealth& part : audit.parts) {
      for (const auto& [trial, rails] : part.railed) file.groups[kSaturated][trial] = "1";
    }
  }
  Trials given(file.x, file.space);
  given.sfreq = file.sfreq;

  const RejectionLog log;
  Trials prepared = prepare(std::move(file));
  audit.rejections = log.entries();
  if (prepared.size() > 0 && !prepared.x.is_same(given.x))
    prepared.groups[kPreparedMark] = marks_of(prepared);
  if (is_continuous && prepared.groups.contains("onset")) {
    const Names& onsets = prepared.groups.at("onset");
    prepared.groups[kReadMark] = marks_at(given, onsets);
    const std::vector<Span> windows = windows_at(onsets, given.sfreq, spec);
    prepared.groups[kPeakMarks] = peak_marks_of(given, windows);
    if (has_rails) prepared.groups[kSaturated] = saturation_in(windows, audit.parts.front());
  }
  for (ChannelHealth& part : audit.parts) part.railed.clear();
  // Nothing of a file without trials reaches the model.
  if (prepared.size() == 0 && audit.rejections.empty()) audit.parts.clear();
  return {std::move(prepared), std::move(audit)};
}

void DataAudit::add(DataAudit other) {
  std::ranges::move(other.rejections, std::back_inserter(rejections));
  if (other.parts.empty()) return;
  stage = std::max(stage, other.stage);
  const auto file_of = [](const ChannelHealth& part) { return part.groups.at("file"); };
  parts.insert(std::ranges::upper_bound(parts, file_of(other.parts.front()), natural_less, file_of),
               other.parts.begin(), other.parts.end());
}

void DataAudit::select(const std::map<std::string, Names>& wanted) {
  const auto is_ruled_out = [&](const std::map<std::string, std::string>& about) {
    return std::ranges::any_of(wanted, [&](const auto& filter) {
      const auto own = about.find(filter.first);
      return !filter.second.empty() && own != about.end() && !own->second.empty() &&
             std::ranges::count(filter.second, own->second) == 0;
    });
  };
  std::erase_if(parts, [&](const ChannelHealth& part) { return is_ruled_out(part.groups); });
  std::erase_if(rejections, [&](const Rejection& one) { return is_ruled_out(one.about); });
}

UsualLevels DataAudit::levels_of(const Trials& trials, const Indices& rows) const {
  std::set<Names> present;
  for (const int64_t row : rows) {
    // A recording's runs may be known only once it is cut.
    for (const std::string& run : {trials.group("run", row), std::string()}) {
      present.insert({trials.group("file", row), trials.group("subject", row),
                      trials.group("session", row), run});
    }
  }
  std::vector<const ChannelHealth*> own;
  for (const ChannelHealth& part : parts) {
    const auto& groups = part.groups;
    if (present.contains(
            {groups.at("file"), groups.at("subject"), groups.at("session"), groups.at("run")}))
      own.push_back(&part);
  }
  return {stage, usual_levels(own)};
}

const Names& channels_read_by(const Pipeline& model) {
  const DataDescription& data = model.data();
  return data.montage.channels.empty() ? data.channels : data.montage.channels;
}

void warn_about_faults(const std::vector<ChannelFault>& faults, const Trials& prepared) {
  constexpr size_t kMostWarnings = 12;
  const Names sentences = fault_sentences(faults);
  for (size_t i = 0; i < std::min(sentences.size(), kMostWarnings); ++i) warn(sentences[i]);
  if (sentences.size() > kMostWarnings) {
    warn(text("the channels have ", sentences.size() - kMostWarnings,
              " more faults; `spdnn inspect DATA --html FILE.html` shows all"));
  }
  const auto flags = prepared.groups.find(kSaturated);
  if (flags == prepared.groups.end()) return;
  const auto first = std::ranges::find(flags->second, "1");
  if (first == flags->second.end()) return;
  warn(text(std::ranges::count(flags->second, "1"), " of ", prepared.size(),
            " trials are saturated, and are used all the same; the first is ",
            prepared.place(first - flags->second.begin())));
}

std::vector<ChannelFault> faults_for(const Pipeline& model, DataAudit audit) {
  const UsualLevels& usual = model.data().levels;
  std::vector<ChannelFault> faults;
  for (ChannelHealth& part : audit.parts) {
    const std::map<std::string, double> levels = levels_for(part, usual);
    if (audit.stage == usual.stage) part.compare_with(levels);
    std::ranges::copy_if(part.faults, std::back_inserter(faults), [&](const ChannelFault& one) {
      const auto level = levels.find(channel_key(one.channel));
      const bool was_flat = (level != levels.end() && level->second == 0) ||
                            std::ranges::count(model.data().recorded.flat, one.channel) > 0;
      return one.fault != "flat" || !was_flat;
    });
  }
  return faults;
}

std::vector<ChannelFault> faults_for(const Pipeline& model, const Trials& file) {
  return faults_for(model, {health_of(file, channels_read_by(model)), {}, stage_of(file)});
}

}  // namespace spdnn::internal
