#include <spdnn/data/internal/targets.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/experiment/internal/data_checks.h>
#include <spdnn/report/internal/data_summary.h>
#include <spdnn/signal/filters.h>
#include <spdnn/signal/internal/welch.h>

namespace spdnn::report {
namespace {

constexpr size_t kMostClasses = 24;

/// NaN for no power at all.
Tensor in_decibels(const Tensor& power) {
  return 10 * power.masked_fill(power <= 0, NAN).log10();
}

/// The most frequent first.
Names frequent(const Names& labels) {
  std::map<std::string, int64_t> counts;
  for (const std::string& label : labels) ++counts[label];
  Names names = distinct(labels);
  std::ranges::stable_sort(names, std::greater<>(),
                           [&](const std::string& name) { return counts[name]; });
  names.resize(std::min(names.size(), kMostClasses));
  return names;
}

std::string groups_text(const Trials& file, const std::string& group) {
  const Names values = file.groups.contains(group) ? distinct(file.groups.at(group)) : Names();
  return values.size() > 3 ? text(values.size(), " ", group, "s") : join(values);
}

}  // namespace

void DataSummary::add(Trials file, const std::string& name) {
  file.groups["file"].assign(file.size(), name);
  if (file.x.dim() > 3) file.x = file.space == Space::kSpd ? file.x.mean(1) : file.x.sum(1);
  if (file.channels.empty()) file.channels = layout.channels;
  for (internal::ChannelHealth& part : internal::channel_health(file)) {
    part.railed.clear();
    parts.push_back(std::move(part));
  }
  const bool is_recording = file.space == Space::kRecording;
  const auto missing = file.x.isnan().to(at::kDouble).mean().item<double>();
  files.push_back(
      {name, name.starts_with(file.group("subject", 0) + ".") ? "" : groups_text(file, "subject"),
       groups_text(file, "session"), groups_text(file, "run"),
       is_recording ? fixed_text(static_cast<double>(file.x.size(-1)) / rate(), 1) : "",
       is_recording ? text(file.timeline.events.size()) : "", is_recording ? "" : text(file.size()),
       file.timeline.gaps.empty() ? "" : text(file.timeline.gaps.size()),
       missing > 0 ? fixed_text(100 * missing, 2) + "%" : ""});
  is_recording ? add_recording(file, name) : add_trials(file, name);
}

void DataSummary::add_spectrum(const Tensor& signals, const std::string& name) {
  if (segment == 0)
    segment =
        std::min<int64_t>(signals.size(-1), layout.sfreq > 0 ? std::llround(2 * rate()) : 256);
  if (segment < 4 || signals.size(-1) < segment) return;
  const Tensor some = signals.slice(0, 0, std::nullopt, 1 + signals.size(0) / 128);
  const Tensor own = in_decibels(internal::welch_density(some, segment, rate()).mean(0));
  // A channel that is flat in this file would otherwise be missing from the mean of all.
  spectrum.add(at::stack({own.nan_to_num(0.0), (~own.isnan()).to(at::kDouble)}), 1);
  spectra.emplace_back(name, std::get<0>(own.nanmedian(0)));
}

void DataSummary::add_classes(const Trials& trials, Mean OfClass::* part,
                              const std::function<Tensor(const Tensor&)>& of) {
  for (const std::string& label : frequent(trials.labels)) {
    if (!classes.contains(label) && classes.size() == kMostClasses) continue;
    const Indices rows = internal::rows_with(trials.labels, {label});
    (classes[label].*part)
        .add(of(take_rows(trials.x, rows)).nanmean(0).nan_to_num(0.0),
             static_cast<double>(rows.size()));
  }
}

void DataSummary::add_recording(const Trials& file, const std::string& name) {
  sequences.push_back({name, static_cast<double>(file.x.size(-1)) / rate(), file.timeline.events});
  add_spectrum(file.x, name);
  Names names;
  for (const Event& event : file.timeline.events) names.push_back(event.name);
  if (names.empty() || rate() < 8) return;
  names = frequent(names);
  if (power_seconds == 0) {
    const internal::Cues cues({file.timeline.events});
    power_seconds = cues.spacing > 0 ? std::clamp(std::floor(cues.spacing / 2), 1.0, 4.0) : 1;
    class_segment = std::llround(std::min(2.0, power_seconds) * rate());
  }
  start = -0.2;
  const int64_t most = std::max<int64_t>(
      8, (int64_t{1} << 23) / (file.x.size(1) * std::llround(power_seconds * rate())) /
             std::ssize(names));
  add_classes(internal::cut_at(file, names, 0, std::llround(power_seconds * rate()), most),
              &OfClass::spectrum, [&](const Tensor& x) {
                return in_decibels(internal::welch_density(x, class_segment, rate()));
              });
  const int64_t before = std::llround(-*start * rate());
  const Filter filter(FilterOptions().bands({{1, std::min(30.0, 0.4 * rate())}}));
  if (file.x.size(-1) < 2 * std::llround(rate())) return;
  add_classes(
      internal::cut_at(filter.transform(file), names, *start, before + std::llround(rate()), most),
      &OfClass::response,
      [&](const Tensor& x) { return x - x.narrow(-1, 0, before).nanmean(-1, true); });
}

void DataSummary::add_trials(const Trials& file, const std::string& name) {
  Trials trials = file;
  if (internal::looks_like_measurement(trials)) {
    trials.labels = internal::quantile_classes(trials.labels, 4);
    for (std::string& label : trials.labels) label = text("quarter ", label, " of y");
  }
  std::vector<Indices> subjects = trials.partition({"subject"});
  if (2 * std::ssize(subjects) > trials.size()) subjects = {index_range(trials.size())};
  for (const Indices& rows : trials.labels.empty() ? std::vector<Indices>() : subjects) {
    Sequence& own = sequences.emplace_back(
        subjects.size() > 1 ? text(name, ", ", trials.group("subject", rows.front())) : name,
        static_cast<double>(rows.size()));
    for (const int64_t row : rows)
      own.events.push_back({static_cast<double>(own.events.size()), 0, trials.labels[row]});
  }
  if (trials.space == Space::kSpd) {
    add_classes(trials, &OfClass::spectrum,
                [](const Tensor& x) { return in_decibels(x.diagonal(0, -2, -1)).unsqueeze(-1); });
    return;
  }
  start = trials.origin.start;
  add_spectrum(trials.x, name);
  class_segment = segment;
  add_classes(trials, &OfClass::response, [](const Tensor& x) { return x - x.nanmean(-1, true); });
  if (segment < 4) return;
  add_classes(trials, &OfClass::spectrum, [&](const Tensor& x) {
    return in_decibels(internal::welch_density(x, segment, rate()));
  });
}

}  // namespace spdnn::report
