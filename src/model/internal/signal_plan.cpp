#include <spdnn/common/internal/silence.h>
#include <spdnn/model/internal/signal_plan.h>
#include <spdnn/signal/internal/spectrum.h>

namespace spdnn::internal {
namespace {

Names recorded_channels(const DataDescription& data) {
  if (!data.recorded.channels.empty()) return data.recorded.channels;
  if (!data.montage.channels.empty()) return data.montage.channels;
  Names numbers;
  while (std::ssize(numbers) < data.recorded.rows) numbers.push_back(text(numbers.size()));
  return numbers;
}

/// Readers give a recording in volts if its file says what it holds. Cut trials say nothing, so
/// they count as volts only at the size of EEG.
bool are_volts(bool from_recording, double deviation) {
  return from_recording ? deviation < 0.1 : deviation > 1e-8 && deviation < 1e-3;
}

Trials after_step(const PlannedStep& planned, Trials trials) {
  return at_place(planned.place, [&] {
    planned.step->output(trials.signature());
    return planned.step->transform(std::move(trials));
  });
}

}  // namespace

std::optional<SignalPlan> SignalPlan::find(const Pipeline& model) {
  const DataDescription& data = model.data();
  const Preparation& preparation = model.preparation();
  const size_t after_cut = preparation.entry_point(Space::kSignals);
  const Cutter* cutter = after_cut > 0 ? preparation.known_cutter() : nullptr;
  if (data.montage.sfreq == 0 ||
      (cutter == nullptr && (after_cut > 0 || data.recorded.samples == 0)))
    return {};

  SignalPlan plan(model);
  plan.montage = data.montage;
  plan.channels = recorded_channels(data);
  plan.used = data.montage.channels.empty() ? index_range(std::ssize(plan.channels))
                                            : find_channels(data.montage.channels, plan.channels);
  if (cutter != nullptr) plan.cutter = preparation.steps_[after_cut - 1];
  plan.has_early_steps = after_cut > 1;
  plan.start = cutter != nullptr ? cutter->start() : 0;
  plan.duration = cutter != nullptr
                      ? cutter->duration()
                      : static_cast<double>(data.recorded.samples) / data.montage.sfreq;
  for (size_t i = preparation.leading_picks_; i < preparation.steps_.size(); ++i) {
    if (i + 1 == after_cut || preparation.was_left_out(i)) continue;
    (i < after_cut && !preparation.cuts_first() ? plan.on_stream : plan.on_windows)
        .push_back(
            {preparation.specs_[i].type, preparation.specs_[i].place, preparation.steps_[i]});
  }
  // Models of release 0.2 know only the variance after the preparation.
  const bool knows_size = data.recorded.variance > 0;
  const bool from_recording = data.recorded.samples == 0;
  const double variance = knows_size ? data.recorded.variance : data.variance;
  plan.deviation = variance > 0 ? std::sqrt(variance) : 1e-5;
  plan.in_volts = (from_recording && !knows_size) || are_volts(from_recording, plan.deviation);
  return plan;
}

SignalPlan SignalPlan::of(const Pipeline& model) {
  std::optional<SignalPlan> plan = find(model);
  if (!plan) {
    throw InputError("the model does not know the window and the sampling rate of its trials; ",
                     "train it on recordings, or on epochs with `sfreq`");
  }
  require(!plan->channels.empty(),
          "the model does not know its channels; train it again with their names");
  return std::move(*plan);
}

Indices SignalPlan::watched() const {
  // The identity shows which channels reach the output of the spatial steps.
  Trials reach(at::eye(std::ssize(used), at::kDouble).unsqueeze(0), Space::kSignals);
  reach.channels = montage.channels;
  for (const PlannedStep& planned : on_stream) {
    if (planned.step->traits().is_spatial) reach = planned.step->transform(std::move(reach));
  }
  Indices positions = index_range(std::ssize(used));
  std::erase_if(positions, [&](int64_t i) {
    return !reach.x.select(-1, i).any().item<bool>() ||
           std::ranges::count(model_->data().recorded.flat, channels[used[i]]) > 0;
  });
  return positions;
}

Trials SignalPlan::conformed(Trials recording) const {
  if (recording.sfreq == 0) recording.sfreq = montage.sfreq;
  // A signal without names is taken as the runtime takes it, if it has as many channels.
  if (recording.channels.empty() && !montage.channels.empty() &&
      std::ssize(channels) == recording.x.size(1))
    recording.channels = channels;
  const Preparation& preparation = model_->preparation();
  recording = preparation.with_asked_channels(std::move(recording));
  if (!montage.channels.empty()) preparation.remark_on_channels(recording);
  // The montage holds what the leading picks chose, so it takes their place.
  if (recording.channels.empty())
    recording = preparation.run(std::move(recording), 0, preparation.leading_picks_);
  recording = preparation.with_rate(aligned(std::move(recording), montage.channels));
  require(recording.x.size(1) == std::ssize(used), "the recording has ", recording.x.size(1),
          " channels, but the model takes ", used.size());
  return recording;
}

Trials SignalPlan::streamed(Trials conformed) const {
  for (const PlannedStep& planned : on_stream)
    conformed = after_step(planned, std::move(conformed));
  return conformed;
}

Trials SignalPlan::cut(const Trials& streamed, const Indices& firsts, Names numbers) const {
  Trials empty = streamed;
  empty.x = at::empty({1, 0});
  empty.timeline = {};
  Trials windows = empty.subset(Indices(firsts.size(), 0));
  std::vector<Tensor> pieces;
  for (const int64_t first : firsts)
    pieces.push_back(streamed.x.narrow(-1, first, length(streamed.sfreq)));
  windows.x = at::cat(pieces);
  windows.space = Space::kSignals;
  windows.groups["trial"] = std::move(numbers);
  return windows;
}

Trials SignalPlan::prepared(Trials windows, bool drops) const {
  for (const PlannedStep& planned : on_windows) {
    const bool only_drops = planned.step->traits().only_drops;
    // It would count one portion of the windows, and those that teach. The caller counts them all.
    std::optional<Silence> silence;
    if (only_drops) silence.emplace();
    if (windows.size() > 0 && (drops || !only_drops))
      windows = after_step(planned, std::move(windows));
  }
  windows.origin = {montage, model_->preparation().descriptions_};
  return windows.size() > 0 ? model_->prepare_unaudited(std::move(windows)) : windows;
}

Trials SignalPlan::noise(int64_t samples, uint64_t seed) const {
  Random random(seed);
  Trials recording(deviation * random_normal({1, std::ssize(channels), samples}, random),
                   Space::kRecording);
  if (!montage.channels.empty()) recording.channels = channels;
  recording.sfreq = montage.sfreq;
  return recording;
}

Band SignalPlan::training_band() const {
  const RecordedSignals& recorded = model_->data().recorded;
  const double stated =
      recorded.epochs.lowpass < 0.49 * montage.sfreq ? recorded.epochs.lowpass : 0;
  return {std::max(recorded.epochs.highpass, recorded.lower_edge),
          stated > 0 ? stated : recorded.upper_edge};
}

bool SignalPlan::may_need_centring() const {
  return model_->data().recorded.centred && model_->data().input.space == Space::kSignals;
}

Trials SignalPlan::some_windows(Trials signals) const {
  constexpr int64_t kWindows = 16;
  if (signals.space != Space::kRecording)
    return conformed(signals.subset(index_range(std::min(kWindows, signals.size()))));
  signals = conformed(std::move(signals));
  signals.x = signals.x.slice(-1, 0, (kWindows + 1) * length(signals.sfreq));
  signals.timeline = {};
  signals = streamed(std::move(signals));
  Indices firsts;
  for (int64_t first = signals.x.size(-1); (first -= length(signals.sfreq)) >= 0;)
    firsts.push_back(first);
  return firsts.empty() ? Trials() : cut(signals, firsts, Names(firsts.size()));
}

std::string SignalPlan::lacks(const Trials& signals, bool offsets_matter) const {
  const Band band = training_band();
  offsets_matter = offsets_matter && may_need_centring();
  if (band.low == 0 && band.high == 0 && !offsets_matter) return "";
  const Silence silence;
  Trials windows = some_windows(signals);
  if (windows.size() == 0) return "";
  for (const PlannedStep& planned : on_windows) {
    const StepTraits& traits = planned.step->traits();
    if (traits.comes_first && !traits.yields && !traits.changes_trials && !traits.picks_channels &&
        windows.space == Space::kSignals)
      windows = after_step(planned, std::move(windows));
  }
  const Spectrum spectrum(windows);
  constexpr const char* kRemedy =
      ", and the model does not do that itself; treat the signal alike, or train on unfiltered "
      "data with a `bandpass` step";
  if (!spectrum.lies_within({band.low, 0}, 4) || !spectrum.lies_within({0, band.high}, 4)) {
    const RecordedSignals& recorded = model_->data().recorded;
    return text("the training signals ",
                recorded.lower_edge + recorded.upper_edge > 0 ? "look" : "were", " filtered ",
                band.high == 0  ? text("above ", band.low)
                : band.low == 0 ? text("below ", band.high)
                                : text("to ", band.low, "-", band.high),
                " Hz", kRemedy);
  }
  if (!offsets_matter || !spectrum.has_offsets()) return "";
  return text("the training trials had no offsets, as after a baseline correction", kRemedy);
}

bool ignores_unit(const Pipeline& model) {
  return std::ranges::any_of(model.fitted_steps(), [](const auto& step) {
    const StepTraits& traits = step->traits();
    return traits.uses_test_data && traits.sets_scale && !traits.is_causal;
  });
}

}  // namespace spdnn::internal
