#include <spdnn/common/log.h>
#include <spdnn/data/internal/channel_names.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/signal/missing.h>

namespace spdnn {
namespace {

/// Fills what it can of `targets` from `donors`; both are samples × channels. The distance is the
/// mean squared difference over the channels that two samples share.
void fill_from_neighbors(const Tensor& targets, const Tensor& donors, int64_t neighbors) {
  const Tensor incomplete = at::nonzero((~targets.isfinite()).any(1)).flatten();
  if (incomplete.numel() == 0) return;
  const Tensor rows = targets.index_select(0, incomplete);
  const Tensor known = rows.isfinite().to(at::kDouble);
  const Tensor offered = donors.isfinite().to(at::kDouble);
  const Tensor a = rows.nan_to_num(0.0, 0.0, 0.0);
  const Tensor b = donors.nan_to_num(0.0, 0.0, 0.0);
  const Tensor distances =
      ((a.square().mm(offered.t()) + known.mm(b.square().t()) - 2 * a.mm(b.t())) /
       known.mm(offered.t()))
          .nan_to_num(HUGE_VAL);

  Tensor candidates;
  Tensor nearest;  // Channels that go missing together share their neighbours.
  for (const int64_t channel :
       to_indices(at::nonzero((known.amin(0) == 0) & (offered.amax(0) > 0)))) {
    const Tensor able = at::nonzero(offered.select(1, channel)).flatten();
    if (!candidates.defined() || !at::equal(able, candidates)) {
      candidates = able;
      nearest = able.index({std::get<1>(
          distances.index_select(1, able).topk(std::min(neighbors, able.size(0)), 1, false))});
    }
    const Tensor column = rows.select(1, channel);
    column.copy_(
        at::where(column.isfinite(), column, b.select(1, channel).index({nearest}).mean(1)));
  }
  targets.index_copy_(0, incomplete, rows);
}

bool starts_like(const std::string& event, const std::string& prefix) {
  return lowercase(event).starts_with(lowercase(prefix));
}

}  // namespace

Evidence MarkBad::evidence_in(const Trials& cut) const {
  const bool timed = !options_.spans().empty() || !options_.events().empty();
  return !timed && internal::has_channels(cut, options_.channels()) ? Evidence::kRepeatable
                                                                    : Evidence::kCannotApply;
}

void MarkBad::check_events(const Names& present) const {
  for (const std::string& prefix : options_.events()) {
    if (std::ranges::none_of(present, [&](const auto& name) { return starts_like(name, prefix); }))
      warn("mark_bad: no file has an event that starts with " + quote(prefix));
  }
}

Trials MarkBad::transform(Trials trials) const {
  for (const auto& [group, values] : options_.where()) {
    if (!values.empty() && !trials.groups.contains(group))
      warn(text("mark_bad: the data has no `", group, "`, so nothing is marked"));
  }
  if (!options_.events().empty() && trials.space != Space::kRecording)
    warn("mark_bad: trials have no events; put this step before `epochs`");
  const int64_t length = trials.x.size(-1);
  const bool timed = !options_.spans().empty() || !options_.events().empty();
  require(!timed || trials.sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  const Tensor times = at::full({length}, !timed, at::kBool);
  const auto mark = [&](double start, double end) {
    times
        .slice(0, std::llrint(std::max(start, 0.0) * trials.sfreq),
               std::llrint(std::max(end, 0.0) * trials.sfreq))
        .fill_(true);
  };
  for (size_t i = 0; i + 1 < options_.spans().size(); i += 2)
    mark(options_.spans()[i], options_.spans()[i + 1]);
  for (const Event& event : trials.timeline.events) {
    if (std::ranges::any_of(options_.events(), std::bind_front(starts_like, event.name)))
      mark(event.onset, event.onset + event.duration);
  }
  const Tensor channels = at::full({trials.x.size(-2), 1}, options_.channels().empty(), at::kBool);
  if (!options_.channels().empty())
    channels.index_fill_(0, index_tensor(find_channels(options_.channels(), trials.channels)),
                         true);

  trials.x = trials.x.clone();
  for (int64_t i = 0; i < trials.size(); ++i) {
    const auto applies = [&](const auto& rule) {
      return rule.second.empty() ||
             std::ranges::count(rule.second, trials.group(rule.first, i)) > 0;
    };
    if (std::ranges::all_of(options_.where(), applies))
      trials.x[i].masked_fill_(channels & times, NAN);
  }
  return trials;
}

void KnnImpute::learn(const Trials& training, const Random& random) {
  constexpr int64_t kStoredSamples = 1000;
  const Tensor samples = (training.x.dim() == 4 ? training.x : training.x.unsqueeze(1))
                             .permute({1, 0, 3, 2})
                             .flatten(1, 2);
  Indices drawn = Random(random).permutation(samples.size(1));
  drawn.resize(std::min(kStoredSamples, samples.size(1)));
  store("samples", samples.index_select(1, index_tensor(drawn, samples.device())));
}

Trials KnnImpute::transform(Trials trials) const {
  const Tensor filled =
      trials.x.mT().to(at::kCPU, at::kDouble, false, /*copy=*/true, at::MemoryFormat::Contiguous);
  const Tensor signals = filled.view({-1, filled.size(-2), filled.size(-1)});
  const Tensor stores = stored("samples").cpu();
  parallel_jobs(signals.size(0), [&](int64_t k) {
    const Tensor observed = signals[k].clone();
    fill_from_neighbors(signals[k], observed, neighbors_);
    fill_from_neighbors(signals[k], stores[k % stores.size(0)], neighbors_);
  });
  require(!filled.isnan().any().item<bool>(),
          "a channel is missing in all training trials; drop it with `pick`");
  trials.x = filled.mT().contiguous().to(trials.x.device());
  return trials;
}

Tensor MaskedCovariance::estimate(const Trials& trials) const {
  const int64_t n = trials.x.size(-2);
  const Tensor signals = trials.x.reshape({-1, n, trials.x.size(-1)});
  const Tensor result = signals.new_full({signals.size(0), n, n}, NAN);
  for (int64_t k = 0; k < signals.size(0); ++k) {
    const Tensor complete = at::nonzero(signals[k].isfinite().all(1)).flatten();
    require(complete.numel() > 0, trials.place(k / (signals.size(0) / trials.size())),
            " has no complete channel; use `em_covariance`");
    result[k].index_put_({complete.unsqueeze(1), complete},
                         covariance(signals[k].index_select(0, complete), options_));
  }
  return trials.x.dim() == 4 ? result.unflatten(0, {trials.size(), -1}) : result;
}

StepFactory configure_mark_bad(Fields& fields) {
  fields.traits().example = "channels: [C3], spans: [1.2, 1.5]";
  MarkBadOptions options;
  fields.option("channels", options.channels(), "Channels to mark as missing; empty means all");
  fields.option("spans", options.spans(), "Bad times in seconds: [start, end, start, end, ...]",
                {0, 1e9});
  fields.option("events", options.events(),
                "Events that mark bad times, by the start of their names, such as BAD");
  for (const std::string group : {"subject", "session", "run"})
    fields.option(group, options.where()[group],
                  "Mark only the data whose " + group + " is in this list; empty means all");
  fields.check(options.spans().size() % 2 == 0, "spans", "each start needs an end");
  fields.check(options.channels().size() + options.spans().size() + options.events().size() > 0, "",
               "give channels, spans or events");
  return step_factory<MarkBad>(options);
}

StepFactory configure_knn_impute(Fields& fields) {
  int64_t neighbors = 5;
  fields.option("neighbors", neighbors,
                "Number of similar samples whose average fills a missing one", kPositive);
  return step_factory<KnnImpute>(neighbors);
}

StepFactory configure_masked_covariance(Fields& fields) {
  CovarianceOptions options;
  options.bind(fields);
  return step_factory<MaskedCovariance>(options);
}

}  // namespace spdnn
