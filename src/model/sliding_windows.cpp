#include <spdnn/common/internal/silence.h>
#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/conditioning/recenter.h>
#include <spdnn/data/internal/adaptation.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/internal/pooled_scores.h>
#include <spdnn/model/internal/signal_plan.h>
#include <spdnn/model/internal/window_units.h>
#include <spdnn/model/sliding_windows.h>
#include <spdnn/runtime/internal/stream.h>

#include <set>

namespace spdnn {
namespace {

using runtime::internal::Cut;
using runtime::internal::event_onset;

/// A window to score, or one that a causal step learns from.
struct SlidingWindow {
  int64_t first;  ///< Its first sample.
  int64_t row;    ///< Among the results; −1 if it only teaches.
};

/// One recording on its way to prepared windows.
class SlidingWindows {
 public:
  SlidingWindows(const Pipeline& model, double every, Trials recording)
      : model_(model),
        plan_(internal::SignalPlan::of(model)),
        every_(every),
        adapts_(std::ranges::any_of(model.fitted_steps(),
                                    [](const auto& step) { return step->traits().is_causal; })) {
    const std::string file = recording.group("file", 0);
    require(recording.space == Space::kRecording, file, file.empty() ? "" : ": ",
            "sliding windows need a continuous recording, but these are trials");
    Trials raw = plan_.conformed(recording);
    require(every * raw.sfreq >= 1 - 1e-9 && every <= 1e6,
            "the time between windows must be from one sample to a million seconds, not ", every);
    if (const std::string lack = plan_.lacks(recording); !lack.empty()) warn(lack);
    internal::warn_about_faults(internal::faults_for(model, recording));
    recording = {};
    if (screen(raw))
      raw.x = raw.x.masked_fill(raw.x.abs() > runtime::internal::kLargestSample, NAN);
    filtered_ = plan_.streamed(std::move(raw));
    if (filtered_.sfreq != raw_sfreq_)
      missing_ = to_indices(filtered_.x.flatten(0, -2).isnan().any(0).nonzero());
  }

  /// How many windows are cut at a time.
  size_t at_once() const {
    const int64_t values =
        filtered_.x.numel() / filtered_.x.size(-1) * plan_.length(filtered_.sfreq);
    return std::max<int64_t>(1, (1 << 21) / values);
  }

  /// The `trial` of each is its place among the `windows`.
  Trials prepared(const std::vector<SlidingWindow>& windows) const {
    std::vector<Trials> parts;
    for (size_t begin = 0; begin < windows.size(); begin += at_once()) {
      Indices firsts;
      Names places;
      Names teaches;
      for (size_t i = begin; i < std::min(begin + at_once(), windows.size()); ++i) {
        firsts.push_back(windows[i].first);
        places.push_back(std::to_string(i));
        teaches.emplace_back(windows[i].row < 0 ? "1" : "0");
      }
      Trials cut = plan_.cut(filtered_, firsts, std::move(places));
      if (adapts_) cut.groups[internal::kTeachesGroup] = std::move(teaches);
      if (Trials part = plan_.prepared(std::move(cut)); part.size() > 0)
        parts.push_back(std::move(part));
    }
    return parts.empty() ? Trials() : concatenate(std::move(parts));
  }

  /// The windows that give a decision or teach, in the order in which a live decoder meets them.
  /// The onsets of all are added to `all`.
  std::vector<SlidingWindow> listed(WindowScores& all) const {
    std::vector<SlidingWindow> windows;
    for_each_window(every_, [&](int64_t event, int64_t first, bool sound) {
      if (sound) windows.push_back({first, std::ssize(all.onsets)});
      all.files.push_back(filtered_.group("file", 0));
      all.onsets.push_back(event_onset(event, every_));
    });
    if (!adapts_) return windows;
    std::ranges::copy(lessons(), std::back_inserter(windows));
    std::ranges::stable_sort(windows, {}, &SlidingWindow::first);
    return windows;
  }

 private:
  /// The windows that teach: the consecutive ones that are sound and in the right unit.
  std::vector<SlidingWindow> lessons() const {
    const Cut cut = plan_.cut_at(filtered_.sfreq);
    std::vector<SlidingWindow> sound_ones;
    for_each_window(cut.duration(), [&](int64_t, int64_t first, bool sound) {
      if (sound) sound_ones.push_back({first, -1});
    });
    const internal::Silence silence;
    std::vector<SlidingWindow> kept;
    int64_t ringing_ends = 0;
    for (auto next = sound_ones.begin(); next != sound_ones.end();) {
      const std::vector some(next, next + std::min<int64_t>(at_once(), sound_ones.end() - next));
      const Indices off = internal::windows_in_other_unit(model_, prepared(some));
      for (int64_t i = 0; i < std::ssize(some); ++i, ++next) {
        if (std::ranges::count(off, i) > 0)
          ringing_ends = next->first + runtime::internal::kLengthsAfterOtherUnit * cut.length;
        if (next->first >= ringing_ends) kept.push_back(*next);
      }
    }
    return kept;
  }

  /// Calls `visit(event, first sample, whether it is sound)` for the windows that fit.
  void for_each_window(double every,
                       const std::function<void(int64_t, int64_t, bool)>& visit) const {
    const Cut cut = plan_.cut_at(filtered_.sfreq);
    const Cut raw_cut = plan_.cut_at(raw_sfreq_);
    const int64_t length = cut.length;
    const auto parts = stretches(filtered_.timeline.gaps, filtered_.x.size(-1));
    for (int64_t event = 0;; ++event) {
      const double onset = static_cast<double>(event) * every;
      const int64_t first = cut.first_sample(onset);
      if (first + length > filtered_.x.size(-1)) return;
      const auto holds = [&](const auto& part) {
        return first >= part.first && first + length <= part.second;
      };
      if (std::ranges::none_of(parts, holds)) continue;
      const int64_t last = raw_cut.last_sample(onset);
      const auto hole = std::ranges::lower_bound(missing_, first);
      visit(event, first,
            sound_.at(std::clamp<int64_t>(last, 0, std::ssize(sound_) - 1)) &&
                (hole == missing_.end() || *hole >= first + length));
    }
  }

  /// Returns whether a sample is too large to be one.
  bool screen(const Trials& raw) {
    const int64_t channels = raw.x.size(1);
    raw_sfreq_ = raw.sfreq;
    runtime::internal::Screen screen(plan_.watched(), raw.sfreq, plan_.length(raw.sfreq));
    const auto samples = raw.x.accessor<double, 3>()[0];
    std::vector<double> sample(channels);
    bool overflows = false;
    std::set<int64_t> culprits;
    for (int64_t t = 0; t < samples.size(1); ++t) {
      for (int64_t c = 0; c < channels; ++c) {
        sample[c] = samples[c][t];
        overflows = overflows || std::abs(sample[c]) > runtime::internal::kLargestSample;
      }
      sound_.push_back(screen.push(sample));
      if (screen.culprit() >= 0) culprits.insert(screen.culprit());
    }
    Names names;
    for (const int64_t row : culprits)
      names.push_back(raw.channels.empty() ? text(row) : raw.channels[row]);
    if (!names.empty())
      note(text("these channels are at times missing, flat or saturated: ", quote(join(names))));
    return overflows;
  }

  const Pipeline& model_;
  internal::SignalPlan plan_;
  double every_;
  bool adapts_;
  Trials filtered_;
  double raw_sfreq_ = 0;
  Indices missing_;          ///< The samples to which resampling has spread a missing one.
  std::vector<bool> sound_;  ///< Whether the window that ends at each raw sample is.
};

/// The windows in the portions that the model scores together, which bounds the memory.
std::vector<std::vector<SlidingWindow>> in_portions(const Pipeline& model,
                                                    const std::vector<SlidingWindow>& windows) {
  bool adapts_to_all = false;
  bool needs_order = false;
  bool can_resume = true;
  for (const auto& step : model.fitted_steps()) {
    const Step& own = *step;
    adapts_to_all = adapts_to_all || (own.traits().uses_test_data && !own.traits().is_causal);
    needs_order = needs_order || own.traits().is_causal;
    can_resume = can_resume && (!own.traits().is_causal || typeid(own) == typeid(Recenter));
  }
  const int64_t values = model.data().input.elements();
  size_t most =
      adapts_to_all ? std::max<int64_t>(4096, (1 << 21) / values) : 1 + (1 << 20) / values;
  if (needs_order && (adapts_to_all || !can_resume)) most = 1 + windows.size();
  std::vector<std::vector<SlidingWindow>> portions((windows.size() + most - 1) / most);
  for (size_t i = 0; i < windows.size(); ++i)
    portions[adapts_to_all ? i % portions.size() : i / most].push_back(windows[i]);
  if (adapts_to_all && portions.size() == 1)
    note("the model adapts to all windows of a recording at once, the later ones too");
  if (adapts_to_all && portions.size() > 1) {
    note(text("the model adapts to one in ", portions.size(),
              " windows of the whole recording at once, the later ones too"));
  }
  return portions;
}

Tensor scores_as_live(Pipeline& model, const Trials& prepared) {
  if (!model.network().network->adapts()) return model.scores(prepared);
  note("each window is normalised by the training statistics, as in a live decoder");
  const internal::Silence silence;
  // Each is a domain of its own, which training did not have.
  const int64_t known = std::ssize(model.data().domain_names);
  return model.scores(prepared, to_indices(at::arange(known, known + prepared.size())));
}

/// `other_unit`, if given, gets a flag for each window.
void add_scores(Pipeline& model, Trials recording, double every, WindowScores& all,
                std::vector<bool>* other_unit = nullptr) {
  const SlidingWindows sliding(model, every, std::move(recording));
  WindowScores own;
  const auto portions = in_portions(model, sliding.listed(own));
  // The first row takes the windows that only teach.
  const Tensor scores = at::full(
      {1 + std::ssize(own.onsets), model.regresses() ? 1 : std::ssize(model.score_names())}, NAN,
      at::kDouble);
  internal::Stretches stretches;
  if (other_unit != nullptr) other_unit->assign(own.onsets.size(), false);
  for (const std::vector<SlidingWindow>& portion : portions) {
    check_interrupt();
    Trials prepared = sliding.prepared(portion);
    if (prepared.size() == 0) continue;
    for (const int64_t i :
         other_unit != nullptr ? internal::windows_in_other_unit(model, prepared) : Indices()) {
      if (portion[i].row >= 0) (*other_unit)[portion[i].row] = true;
    }
    Indices rows;
    for (const SlidingWindow& window : portion) rows.push_back(1 + window.row);
    scores.index_copy_(0, index_tensor(rows),
                       internal::pooled_scores(scores_as_live(model, prepared),
                                               prepared.groups["trial"], std::ssize(portion)));
    stretches.begin_next();
  }
  const Tensor means = scores.slice(0, 1);
  all.scores = all.scores.defined() ? at::cat({all.scores, means}) : means;
  std::ranges::move(own.files, std::back_inserter(all.files));
  std::ranges::copy(own.onsets, std::back_inserter(all.onsets));
}

WindowScores with_windows(WindowScores all, const Pipeline& model) {
  require(!all.onsets.empty(), "no window of ", internal::SignalPlan::of(model).duration,
          " s fits in the recording");
  if (const auto undecided = all.scores.isnan().any(1).sum().item<int64_t>(); undecided > 0) {
    note(text(undecided, " of ", all.onsets.size(),
              " windows give no decision: they have a missing sample, a flat or saturated channel, "
              "or are rejected"));
  }
  return all;
}

}  // namespace

WindowScores internal::score_every_with_units(Pipeline& model, Trials recording, double every,
                                              std::vector<bool>& other_unit) {
  WindowScores all;
  add_scores(model, std::move(recording), every, all, &other_unit);
  return all;
}

WindowScores score_every(Pipeline& model, const Trials& recording, double every) {
  WindowScores all;
  add_scores(model, recording, every, all);
  return with_windows(std::move(all), model);
}

WindowScores score_every(Pipeline& model, const std::string& location, double every,
                         const Names& overrides) {
  DataSource source = internal::source_for(model, location, overrides);
  source.event_labels = {};
  WindowScores all;
  for (const DataFile& file : internal::selected_files(source))
    add_scores(model, internal::read_data_file(file, source), every, all);
  return with_windows(std::move(all), model);
}

}  // namespace spdnn
