#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/evaluation/internal/command_scores.h>
#include <spdnn/experiment/internal/replay.h>
#include <spdnn/lowering/internal/runtime_errors.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/internal/foresight.h>
#include <spdnn/model/internal/window_units.h>
#include <spdnn/runtime/internal/commander.h>
#include <spdnn/signal/epochs.h>

namespace spdnn::internal {
namespace {

using runtime::internal::Commander;

/// The recording's labelled events as trials of one channel. Without the step `epochs`, an event
/// has the name of its class.
Trials cued_trials(const Pipeline& model, const SignalPlan& plan, Trials recording) {
  recording.x = recording.x.narrow(1, 0, 1);
  recording.channels.clear();
  if (recording.sfreq == 0) recording.sfreq = plan.montage.sfreq;
  // A decoder meets the trials that `skip` leaves out, too.
  if (const auto* epochs = dynamic_cast<const Epochs*>(plan.cutter.get()))
    return Epochs(EpochsOptions(epochs->options()).skip(Names())).transform(std::move(recording));
  if (plan.cutter) return plan.cutter->transform(std::move(recording));
  EventMap map;
  for (const std::string& name : model.data().classes) map.classes.emplace_back(name, name);
  return Epochs(EpochsOptions().events({map}).duration(plan.duration))
      .transform(std::move(recording));
}

int64_t trials_seen_in_training(const Pipeline& model, const Trials& recording) {
  const Silence silence;
  const Trials trials = model.prepare(recording);
  return std::ssize(rows_in(model.data().fingerprint, trials, index_range(trials.size())));
}

Commander commander_of(const Pipeline& model, const runtime::DecoderOptions& options) {
  return with_input_errors(
      [&] { return Commander(options, model.score_names(), model.says_unknown(), 0); });
}

/// One recording after another, through the runtime's own rule for commands.
class Replayer {
 public:
  Replayer(Pipeline& model, const runtime::DecoderOptions& options, double lag, CommandTally tally)
      : model_(model),
        every_(options.every),
        lag_(lag),
        commander_(commander_of(model, options)),
        tally_(std::move(tally)) {}

  void add(Trials recording, const Trials& cued) {
    const double rate = recording.sfreq > 0 ? recording.sfreq : model_.data().montage.sfreq;
    const double seconds = static_cast<double>(recording.x.size(-1)) / rate;
    std::vector<bool> other_unit;
    const WindowScores windows =
        score_every_with_units(model_, std::move(recording), every_, other_unit);
    const std::vector<double> scores = to_doubles(windows.scores.contiguous().flatten());
    const auto width = static_cast<size_t>(windows.scores.size(1));
    std::vector<TimedClass> predictions;
    std::vector<TimedClass> commands;
    commander_.restart();
    for (size_t i = 0; i < windows.onsets.size(); ++i) {
      runtime::Decision decision{.onset = windows.onsets[i], .other_unit = other_unit[i]};
      // The windows across a gap are not listed.
      if (i > 0 && decision.onset - windows.onsets[i - 1] > 1.5 * every_) commander_.interrupt();
      if (!std::isnan(scores[i * width])) decision.scores = {&scores[i * width], width};
      commander_.complete(decision);
      predictions.push_back({decision.onset, decision.predicted});
      if (decision.command >= 0) commands.push_back({decision.onset + lag_, decision.command});
      undecided_ += decision.scores.empty() ? 1 : 0;
    }
    windows_ += std::ssize(predictions);
    commands_ += std::ssize(commands);
    tally_.add(judge_cues(cued, predictions), commands, seconds);
  }

  Replay result() const {
    require(windows_ > 0, "no window fits in the recording");
    int64_t commanding = 0;
    for (int64_t i = 0; i < std::ssize(model_.score_names()); ++i)
      commanding += commander_.is_idle(i) ? 0 : 1;
    Replay replay{{{"trials", trials_},
                   {"windows", windows_},
                   {"undecided_windows", undecided_},
                   {"commands", commands_}},
                  {{"accuracy", right_ / static_cast<double>(trials_)}}};
    std::ranges::copy(tally_.scores(commanding), std::back_inserter(replay.scores));
    return replay;
  }

 private:
  /// Counts the cues whose nearest window has their class, and gives those that ask for a command.
  std::vector<TimedClass> judge_cues(const Trials& cued, const std::vector<TimedClass>& windows) {
    const Indices labels = class_indices(cued.labels, model_.data().classes);
    const int64_t unknown = model_.says_unknown() ? std::ssize(model_.data().classes) : -1;
    std::vector<TimedClass> cues;
    for (int64_t i = 0; i < cued.size(); ++i, ++trials_) {
      const TimedClass cue{parse_number(cued.group("onset", i)).value_or(NAN),
                           labels[i] >= 0 ? labels[i] : unknown};
      if (cue.label < 0) continue;
      const auto nearest =
          std::ranges::lower_bound(windows, cue.time - every_ / 2, {}, &TimedClass::time);
      if (!windows.empty())
        right_ += (nearest != windows.end() ? *nearest : windows.back()).label == cue.label ? 1 : 0;
      if (!commander_.is_idle(cue.label)) cues.push_back(cue);
    }
    std::ranges::stable_sort(cues, {}, &TimedClass::time);
    return cues;
  }

  Pipeline& model_;
  double every_;
  double lag_;  ///< The seconds from a window's onset to its decision.
  Commander commander_;
  CommandTally tally_;
  int64_t trials_ = 0;
  int64_t windows_ = 0;
  int64_t undecided_ = 0;
  int64_t commands_ = 0;
  double right_ = 0;
};

}  // namespace

Replay replay(Pipeline& model, const std::string& location, const Names& overrides,
              const runtime::DecoderOptions& options, std::optional<double> within) {
  require(!model.regresses(), "a replay judges commands, which need classes; for the numbers of ",
          "sliding windows, use `spdnn predict --every`");
  const SignalPlan plan = SignalPlan::of(model);
  const Foresight foresight = foresight_of(model, plan);
  const double lag = plan.cut_at(foresight.sfreq).end() + foresight.lookahead;
  const double earliest = std::max(plan.start, 0.0);
  const double latest =
      within.value_or(lag + plan.duration + options.commands.dwell + options.commands.smoothing);
  require(latest > earliest, "the time for a command must pass the start of a trial, ", earliest,
          " s after its cue");
  Replayer replayer(model, options, lag, {earliest, latest});

  const DataSource source = source_for(model, location, overrides);
  int64_t seen = 0;
  for (const DataFile& file : selected_files(source)) {
    Trials recording = read_data_file(file, source);
    require(recording.space == Space::kRecording, file.path.string(),
            ": a replay needs a continuous recording, but these are trials");
    const Trials cued = cued_trials(model, plan, recording);
    require(cued.size() == 0 || !cued.labels.empty(), file.path.string(),
            ": its events mean several classes; does data.pattern give its run?");
    if (cued.size() > 0) {
      const int64_t selected = selected_trials(cued, source.select).size();
      if (selected == 0) continue;
      if (selected < cued.size())
        warn(file.path.string() + ": data.select keeps only some trials, but a replay takes all");
      if (plan.cutter) seen += trials_seen_in_training(model, recording);
    }
    replayer.add(std::move(recording), cued);
  }
  Replay result = replayer.result();
  result.scores.emplace_back("within", latest);
  if (seen > 0) {
    result.counts.emplace_back("seen_in_training", seen);
    warn(text("the model was trained on ", seen, " of these trials, so its scores are too high"));
  }
  result.looks_into_future = foresight.parts;
  return result;
}

}  // namespace spdnn::internal
