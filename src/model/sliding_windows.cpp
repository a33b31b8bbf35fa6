// The scores of sliding windows; live.h declares them.
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/data_files.h>
#include <spdnn/io/internal/data_section.h>
#include <spdnn/io/yaml.h>
#include <spdnn/model/internal/window.h>
#include <spdnn/model/live.h>
#include <spdnn/runtime/internal/stream.h>

namespace spdnn {
namespace {

using runtime::internal::event_onset;
using runtime::internal::event_sample;

/// A step that lets a function see the recording at its place in a preparation.
class Tap : public SignalStep {
 public:
  using Function = std::function<Trials(Trials)>;
  Tap(Function function, bool ends) : function_(std::move(function)) {
    if (!ends) return;
    own_traits().needs = Space::kRecording;
    own_traits().yields = Space::kSignals;
  }
  Trials transform(Trials trials) const override { return function_(std::move(trials)); }

 private:
  Function function_;
};

/// One recording on its way to prepared windows.
class SlidingWindows {
 public:
  SlidingWindows(const Pipeline& model, double every, Trials recording)
      : model_(model), window_(internal::Window::of(model)), every_(every) {
    const std::string file = recording.group("file", 0);
    require(recording.space == Space::kRecording, file, file.empty() ? "" : ": ",
            "sliding windows need a continuous recording, but these are trials");
    if (recording.sfreq == 0) recording.sfreq = model.data().montage.sfreq;
    require(every * recording.sfreq >= 1 - 1e-9 && every <= 1e6,
            "the time between windows must be from one sample to a million seconds, not ", every);
    // A signal without names is taken as the runtime takes it, if it has as many channels.
    if (const Names& all = model.data().recorded.channels;
        recording.channels.empty() && std::ssize(all) == recording.x.size(1))
      recording.channels = all;
    PipelineSpec spec = model.spec();
    const auto tap = [&](const Tap::Function& function, bool ends) {
      return Component<StepFactory>{"windows", "sliding windows", Setting("windows"),
                                    [=] { return std::make_unique<Tap>(function, ends); }};
    };
    spec.steps.erase(spec.steps.begin() + static_cast<int64_t>(window_.before),
                     spec.steps.begin() + static_cast<int64_t>(window_.first_after));
    spec.steps.insert(spec.steps.begin() + static_cast<int64_t>(window_.before),
                      tap(
                          [this](Trials filtered) {
                            filtered_ = std::move(filtered);
                            return Trials();
                          },
                          true));
    spec.steps.insert(spec.steps.begin() + static_cast<int64_t>(window_.picks),
                      tap(
                          [this](Trials raw) {
                            screen(raw);
                            raw.x = raw.x.masked_fill(
                                raw.x.abs() > runtime::internal::kLargestSample, NAN);
                            return raw;
                          },
                          false));
    Preparation(spec, model.data().montage)(std::move(recording));
  }

  /// The windows that give a decision. Their `trial` counts the onsets that were added to `all`.
  Trials prepared(WindowScores& all) const {
    const int64_t length = sample_count(window_.duration, filtered_.sfreq);
    const auto parts = stretches(filtered_.timeline.gaps, filtered_.x.size(-1));
    const auto at_once =
        std::max<size_t>(1, (1 << 23) / (filtered_.x.numel() / filtered_.x.size(-1) * length));
    std::vector<Trials> prepared;
    std::vector<Tensor> pieces;
    Names numbers;
    for (int64_t event = 0;; ++event) {
      const int64_t first = first_sample(event, filtered_.sfreq);
      const bool ended = first + length > filtered_.x.size(-1);
      if (!pieces.empty() && (ended || pieces.size() == at_once))
        prepared.push_back(finish(std::exchange(pieces, {}), std::exchange(numbers, {})));
      if (ended) break;
      const auto holds = [&](const auto& part) {
        return first >= part.first && first + length <= part.second;
      };
      if (std::ranges::none_of(parts, holds)) continue;
      all.files.push_back(filtered_.group("file", 0));
      all.onsets.push_back(event_onset(event, every_));
      const int64_t last =
          first_sample(event, raw_sfreq_) + sample_count(window_.duration, raw_sfreq_) - 1;
      if (!sound_.at(std::clamp<int64_t>(last, 0, std::ssize(sound_) - 1))) continue;
      pieces.push_back(filtered_.x.narrow(-1, first, length));
      numbers.push_back(text(all.onsets.size() - 1));
    }
    std::erase_if(prepared, [](const Trials& part) { return part.size() == 0; });
    return prepared.empty() ? Trials() : concatenate(std::move(prepared));
  }

 private:
  int64_t first_sample(int64_t event, double sfreq) const {
    return event_sample(event, every_, sfreq) + std::llrint(window_.start * sfreq);
  }

  void screen(const Trials& raw) {
    const int64_t channels = raw.x.size(1);
    require(channels == std::ssize(internal::used_channels(model_)), "the recording has ", channels,
            " channels, but the model takes ", internal::used_channels(model_).size());
    raw_sfreq_ = raw.sfreq;
    runtime::internal::Screen screen(internal::watched_channels(model_), raw.sfreq,
                                     sample_count(window_.duration, raw.sfreq));
    const Tensor samples = raw.x[0].t().contiguous();
    Names culprits;
    for (int64_t t = 0; t < samples.size(0); ++t) {
      sound_.push_back(screen.push(
          {samples.const_data_ptr<double>() + t * channels, static_cast<size_t>(channels)}));
      if (screen.culprit() < 0) continue;
      const std::string name =
          raw.channels.empty() ? text(screen.culprit()) : raw.channels[screen.culprit()];
      if (std::ranges::count(culprits, name) == 0) culprits.push_back(name);
    }
    if (!culprits.empty())
      note(text("these channels are at times missing, flat or saturated: ", quote(join(culprits))));
  }

  /// Runs the rest of the preparation.
  Trials finish(const std::vector<Tensor>& pieces, Names numbers) const {
    Trials empty = filtered_;
    empty.x = at::empty({1, 0});
    empty.timeline = {};
    Trials windows = empty.subset(Indices(pieces.size(), 0));
    windows.x = at::cat(pieces);
    windows.space = Space::kSignals;
    windows.groups["trial"] = std::move(numbers);
    windows.origin = {model_.data().montage};
    const PipelineSpec& spec = model_.spec();
    for (size_t i = 0; std::cmp_less(i, spec.preparation_size()); ++i) {
      windows.origin.steps.push_back(emit_yaml(spec.steps[i].resolved));
      if (i >= window_.first_after && windows.size() > 0)
        windows = at_place(spec.steps[i].place,
                           [&] { return spec.steps[i].make()->transform(std::move(windows)); });
    }
    return windows.size() > 0 ? model_.prepare(std::move(windows)) : windows;
  }

  const Pipeline& model_;
  internal::Window window_;
  double every_;
  Trials filtered_;
  double raw_sfreq_ = 0;
  std::vector<bool> sound_;  ///< Whether the window that ends at each raw sample is.
};

/// Adds the recording's windows to `all`. The step `windows` gives an onset several, whose mean
/// counts.
void add_scores(Pipeline& model, const Trials& recording, double every, WindowScores& all) {
  WindowScores own;
  const Trials prepared = SlidingWindows(model, every, recording).prepared(own);
  const int64_t columns = model.regresses() ? 1 : std::ssize(model.data().classes);
  Tensor sums = at::zeros({std::ssize(own.onsets), columns}, at::kDouble);
  Tensor counts = at::zeros({sums.size(0), 1}, at::kDouble);
  if (prepared.size() > 0) {
    Indices rows;
    for (const std::string& number : prepared.groups.at("trial"))
      rows.push_back(std::stoll(number));
    const Tensor features = model.features(prepared);
    Tensor scores;
    if (model.network().network->adapts()) {
      note("each window is normalised by the training statistics, as in a live decoder");
      const LogRedirect silence([](const std::string&) {});
      scores = model.classify(features, index_range(prepared.size()));
    } else {
      scores = model.classify(features);
    }
    sums.index_add_(0, index_tensor(rows), scores.cpu());
    counts.index_add_(0, index_tensor(rows), at::ones({prepared.size(), 1}, at::kDouble));
  }
  const Tensor means = (sums / counts).nan_to_num(NAN, NAN, NAN);
  all.scores = all.scores.defined() ? at::cat({all.scores, means}) : means;
  std::ranges::move(own.files, std::back_inserter(all.files));
  std::ranges::copy(own.onsets, std::back_inserter(all.onsets));
}

WindowScores with_windows(WindowScores all, const Pipeline& model) {
  const internal::Window window = internal::Window::of(model);
  require(!all.onsets.empty(), "no window of ", window.duration, " s fits in the recording");
  if (const auto undecided = all.scores.isnan().any(1).sum().item<int64_t>(); undecided > 0) {
    note(text(undecided, " of ", all.onsets.size(),
              " windows give no decision: they have a missing sample, a flat or saturated channel, "
              "or are rejected"));
  }
  return all;
}

}  // namespace

WindowScores score_every(Pipeline& model, const Trials& recording, double every) {
  WindowScores all;
  add_scores(model, recording, every, all);
  return with_windows(std::move(all), model);
}

WindowScores score_every(Pipeline& model, const std::string& location, double every,
                         const Names& overrides) {
  DataSource source = internal::data_source_at(location, model.data().reading, overrides);
  source.reading.as_in_format = model.data().format_version;
  source.event_labels = {};
  WindowScores all;
  for (const DataFile& file : internal::selected_files(source))
    add_scores(model, internal::read_data_file(file, source), every, all);
  return with_windows(std::move(all), model);
}

}  // namespace spdnn
