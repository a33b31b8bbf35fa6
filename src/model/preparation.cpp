#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/data/internal/rejections.h>
#include <spdnn/io/yaml.h>
#include <spdnn/model/preparation.h>
#include <spdnn/signal/internal/same_window.h>
#include <spdnn/signal/resample.h>

namespace spdnn {
namespace {

Trials spared(Trials trials, const Step& step, const std::string& type) {
  if (step.transform(trials).size() < trials.size())
    warn(
        text("the trials that `", type, "` drops are scored all the same, so that each has a row"));
  return trials;
}

Trials with_rejections_logged(const Trials& given, const Step& step, const std::string& type) {
  Trials kept = step.transform(given);
  internal::RejectionLog::add_missing(type, given, kept);
  return kept;
}

bool is_time_locked(const PipelineSpec& spec) {
  const auto locks = [](const auto& step) { return step.make()->traits().is_time_locked; };
  return std::ranges::any_of(spec.steps, locks) ||
         std::ranges::any_of(spec.members, is_time_locked);
}

}  // namespace

Preparation::Preparation(const PipelineSpec& spec, Montage montage, EpochsRecord record)
    : specs_(spec.steps.begin(), spec.steps.begin() + spec.preparation_size()),
      is_time_locked_(is_time_locked(spec)),
      montage_(std::move(montage)),
      record_(std::move(record)) {
  for (const auto& step : specs_) {
    steps_.push_back(step.make());
    descriptions_.push_back(emit_yaml(step.resolved));
  }
  while (leading_picks_ < specs_.size() && steps_[leading_picks_]->traits().picks_channels)
    ++leading_picks_;
  require(record_.evidence.empty() || record_.evidence.size() + 1 == entry_point(Space::kSignals),
          "the record of the training trials does not fit the steps");
  // A covariance means the same at any rate; samples, and delays counted in samples, do not.
  const auto any_step = [&](auto trait) {
    return std::ranges::any_of(steps_,
                               [&](const auto& step) { return step->traits().*trait != 0; });
  };
  const bool keeps_samples = entry_point(Space::kSpd) == 0 && entry_point(Space::kMasked) == 0;
  needs_same_rate_ =
      !any_step(&StepTraits::sets_rate) && (keeps_samples || any_step(&StepTraits::counts_samples));
}

size_t Preparation::entry_point(Space space) const {
  size_t entry = 0;
  for (size_t i = 0; i < steps_.size(); ++i) {
    const StepTraits& traits = steps_[i]->traits();
    if (traits.yields == space && traits.needs != space) entry = i + 1;
  }
  return entry;
}

size_t Preparation::steps_behind(const Trials& trials) const {
  const Names& done = trials.origin.steps;
  return std::ranges::mismatch(done, descriptions_).in1 == done.end() ? done.size() : 0;
}

bool Preparation::was_cut_elsewhere(const Trials& trials) const {
  return trials.space == Space::kSignals && steps_behind(trials) == 0 &&
         entry_point(Space::kSignals) > 0;
}

void Preparation::remark_on_matrices(const Trials& trials, size_t skipped) const {
  const std::string steps = text("up to `", specs_[skipped - 1].type, "` are skipped");
  if (!trials.origin.steps.empty())
    return warn(text(trials.group("file", 0), " was prepared with other steps; those ", steps));
  // With the estimator alone, matrices are simply the other form that the data may have.
  (skipped == 1 ? internal::inform : note)(
      text("the data is ", trials.signature().describe(), " already, so the steps ", steps));
}

Trials Preparation::run(Trials trials, size_t first, size_t last) const {
  for (size_t i = first; i < last && trials.size() > 0; ++i) {
    if (was_left_out(i)) continue;
    const std::string file = trials.group("file", 0);
    at_place(
        specs_[i].place + (trials.space == Space::kRecording && !file.empty() ? ", " + file : ""),
        [&] {
          steps_[i]->output(trials.signature());
          if (!steps_[i]->traits().only_drops) {
            trials = steps_[i]->transform(std::move(trials));
          } else if (keeps_trials_) {
            trials = spared(std::move(trials), *steps_[i], specs_[i].type);
          } else {
            trials = with_rejections_logged(trials, *steps_[i], specs_[i].type);
          }
        });
  }
  return trials;
}

Trials Preparation::with_asked_channels(Trials file) const {
  if (!file.has_channels_aside()) return file;
  Names asked = montage_.channels;
  for (const auto& step : steps_)
    std::ranges::copy(step->channels_asked_of(file), std::back_inserter(asked));
  return internal::with_restored(std::move(file), asked);
}

void Preparation::remark_on_channels(const Trials& file) const {
  const auto asks = [&](const auto& step) {
    return step->traits().picks_channels && !step->channels_asked_of(file).empty();
  };
  if (std::ranges::any_of(steps_, asks)) return;
  if (montage_.channels.empty()) return internal::note_left_out(file);
  Names bad = file.file_channels.bad;
  std::erase_if(bad, [&](const std::string& name) {
    return std::ranges::count(montage_.channels, channel_key(name), channel_key) == 0;
  });
  if (bad.empty()) return;
  warn(text(file.group("file", 0), " marks ", quote(join(bad)),
            " as bad, but the model needs it, so it is used"));
}

Montage Preparation::montage_of(const Trials& first_file) const {
  const Trials file = with_asked_channels(first_file);
  require(file.x.numel() > 0 || file.file_channels.names.empty(), file.group("file", 0),
          ": there is no channel besides triggers and bad ones; the step `pick` can ask for those");
  remark_on_channels(file);
  if (was_cut_elsewhere(file)) return montage_of_epochs(file);
  if (steps_behind(file) > 0 || entry_point(file.space) > 0) return file.origin.montage;
  return {run(file, 0, leading_picks_).channels, file.sfreq};
}

Trials Preparation::with_rate(Trials trials) const {
  if (needs_same_rate_ && trials.space != Space::kSpd && trials.sfreq > 0 && montage_.sfreq > 0 &&
      trials.sfreq != montage_.sfreq) {
    note(text("resampling from ", trials.sfreq, " Hz to the ", montage_.sfreq,
              " Hz of the first training file"));
    trials = Resample(montage_.sfreq).transform(std::move(trials));
  }
  return trials;
}

Trials Preparation::conformed(Trials file) const {
  if (file.space == Space::kSignals && file.sfreq == 0) file.sfreq = montage_.sfreq;
  file = with_rate(aligned(run(std::move(file), 0, leading_picks_), montage_.channels));
  file.origin = {.montage = {file.channels, file.sfreq}, .start = file.origin.start};
  return file;
}

Preparation Preparation::keeping_trials() const {
  Preparation keeping = *this;
  keeping.keeps_trials_ = true;
  return keeping;
}

Trials Preparation::operator()(Trials trials) const {
  trials = after_all_steps(std::move(trials));
  if (!record_.start) return trials;
  return internal::in_same_window(std::move(trials), *record_.start, record_.length);
}

Trials Preparation::after_all_steps(Trials trials) const {
  if (trials.space == Space::kRecording && entry_point(Space::kSignals) == 0) {
    const std::string& file = trials.group("file", 0);
    throw InputError(file, file.empty() ? "" : ": ",
                     "this is a continuous recording, but there is ",
                     "no step `epochs` to cut it into trials");
  }
  trials = with_asked_channels(std::move(trials));
  if (!montage_.channels.empty()) remark_on_channels(trials);
  const StoredLayout layout = trials.origin.layout;
  size_t first = steps_behind(trials);
  if (was_cut_elsewhere(trials)) {
    if (known_cutter() != nullptr && trials.origin.labels_are_events)
      trials = known_cutter()->classified(std::move(trials));
    trials = from_epochs(std::move(trials));
    first = steps_.size();
  } else if (first == 0 && entry_point(trials.space) > 0) {
    first = entry_point(trials.space);
    remark_on_matrices(trials, first);
  } else if (first == 0) {
    remark_on_band(trials);
    trials = conformed(std::move(trials));
    first = leading_picks_;
    if (trials.space == Space::kRecording && cuts_first()) {
      trials = run(run(std::move(trials), cutter(), cutter() + 1), first, cutter());
      first = cutter() + 1;
    }
  }
  trials = run(std::move(trials), first, steps_.size());
  trials.origin.steps = descriptions_;
  trials.origin.layout = layout;
  trials.file_channels = {};
  return trials;
}

void Preparation::check_events(const Names& present) const {
  for (const auto& step : steps_) step->check_events(present);
}

bool Preparation::exports_signals() const {
  const size_t first = entry_point(Space::kSignals);
  return first + 1 == steps_.size() && steps_[first]->traits().yields == Space::kSpd &&
         steps_[first]->traits().exportable;
}

}  // namespace spdnn
