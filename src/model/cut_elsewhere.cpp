// How a preparation takes epochs that another program has cut, and perhaps filtered.
#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/channel_names.h>
#include <spdnn/model/preparation.h>
#include <spdnn/signal/epochs.h>

namespace spdnn {

std::vector<Evidence> Preparation::evidence_in(const Trials& cut) const {
  std::vector<Evidence> evidence;
  evidence.reserve(cutter());
  for (size_t i = 0; i < cutter(); ++i) {
    const bool recorded = std::ranges::count(cut.origin.steps, descriptions_[i]) > 0;
    evidence.push_back(recorded ? Evidence::kDone : steps_[i]->evidence_in(cut));
  }
  const bool any_due = std::ranges::count(evidence, Evidence::kDue) > 0;
  std::ranges::replace(evidence, Evidence::kNone, any_due ? Evidence::kDue : Evidence::kDone);
  return evidence;
}

Montage Preparation::montage_of_epochs(const Trials& cut) const {
  if (cut.origin.montage.sfreq > 0) return cut.origin.montage;
  if (cut.sfreq > 0)
    return {cut.channels.empty() ? Names() : run(cut, 0, leading_picks_).channels, cut.sfreq};
  const std::vector<Evidence> evidence = evidence_in(cut);
  for (size_t i = 0; i < evidence.size(); ++i) {
    require(evidence[i] != Evidence::kDue, specs_[i].place,
            ": the sampling rate is unknown; set data.sfreq");
    if (evidence[i] == Evidence::kDone) continue;
    warn(text("the step `", specs_[i].type, "` is skipped, because the trials' sampling rate is ",
              "unknown; set data.sfreq, unless you have applied it yourself"));
  }
  return {};
}

Trials Preparation::with_assumed_montage(Trials cut) const {
  if (cut.channels.empty() && cut.x.size(-2) == std::ssize(montage_.channels))
    cut.channels = montage_.channels;
  if (cut.sfreq > 0) return cut;
  // They have the rate of the recordings if their length says so, and otherwise that of the epochs.
  cut.sfreq = montage_.sfreq;
  const auto* epochs = dynamic_cast<const Epochs*>(steps_[cutter()].get());
  if (epochs != nullptr &&
      std::abs(cut.x.size(-1) - sample_count(epochs->options().duration(), cut.sfreq)) <= 1)
    return cut;
  for (size_t i = 0; i < cutter(); ++i) {
    if (const double rate = steps_[i]->traits().sets_rate; rate > 0) cut.sfreq = rate;
  }
  return cut;
}

Trials Preparation::catch_up(Trials cut) const {
  if (montage_.sfreq == 0) {
    // None of these steps ran in training, so none may run now.
    const std::vector<Evidence> evidence = evidence_in(cut);
    for (size_t i = 0; i < evidence.size(); ++i) {
      if (evidence[i] != Evidence::kDue) continue;
      warn(
          text("the step `", specs_[i].type, "` is skipped, as it was when the model was trained"));
    }
    return cut;
  }
  cut = with_assumed_montage(std::move(cut));
  // Trials that lack some of the recordings' channels have been through a later `pick` already.
  const bool has_all = internal::has_channels(cut, montage_.channels);
  const size_t first = has_all && !montage_.channels.empty() ? leading_picks_ : 0;
  if (has_all) cut = aligned(std::move(cut), montage_.channels);
  const std::vector<Evidence> evidence = evidence_in(cut);
  cut = with_rate(std::move(cut));

  Names had;
  for (size_t i = first; i < evidence.size(); ++i) {
    if (evidence[i] == Evidence::kDue || (evidence[i] == Evidence::kRepeatable && has_all)) {
      cut = run(std::move(cut), i, i + 1);
    } else if (evidence[i] == Evidence::kCannotApply && has_all) {
      warn(text("the step `", specs_[i].type, "` is skipped, because it needs the whole recording ",
                "or its channels' names; give the recording, unless you have applied it yourself"));
    } else {
      had.push_back("`" + specs_[i].type + "`");
    }
  }
  if (!had.empty())
    internal::inform("the trials need no " + join(had) + ", or have had it already");
  const bool prepared_by_caller = !had.empty() && std::ranges::count(evidence, Evidence::kDue) == 0;
  cut = with_window(std::move(cut), !prepared_by_caller);
  cut.origin = {montage_};
  return cut;
}

Trials Preparation::with_window(Trials cut, bool may_crop) const {
  const auto* epochs = dynamic_cast<const Epochs*>(steps_[cutter()].get());
  if (epochs == nullptr) return cut;
  const EpochsOptions& window = epochs->options();
  const int64_t length = sample_count(window.duration(), cut.sfreq);
  const int64_t given = cut.x.size(-1);
  const int64_t first =
      cut.origin.start ? std::llrint((window.start() - *cut.origin.start) * cut.sfreq) : -1;
  if (may_crop && first >= 0 && first + length <= given) {
    cut.x = cut.x.narrow(-1, first, length).contiguous();
  } else if (std::abs(given - length) > 1) {
    note(text(
        "the trials have ", given, " samples, but `epochs` would cut ", length, " at ", cut.sfreq,
        " Hz. They are used whole; ",
        cut.origin.start ? "crop them to its window" : "if their rate is another, set data.sfreq"));
  } else if (cut.origin.start && std::abs(first) > 1) {
    warn(text("the trials start ", *cut.origin.start, " s after their events, but `epochs` starts ",
              "at ", window.start(), " s; cut the same window, or give an EpochsArray its tmin"));
  }
  return cut;
}

}  // namespace spdnn
