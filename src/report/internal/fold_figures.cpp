#include <spdnn/common/log.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/run_folder.h>
#include <spdnn/layers/internal/exponential.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/report/internal/fold_figures.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/patterns.h>
#include <spdnn/report/internal/plot.h>
#include <spdnn/report/internal/projection.h>
#include <spdnn/report/internal/records.h>
#include <spdnn/report/internal/scalp.h>

#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>

namespace spdnn::report {
namespace {

/// Two views of the embedding, and histograms of the distances.
std::string embedding_figures(const Embedding& embedding, const std::string& metric_name,
                              const Trials& trials) {
  const Names& labels = trials.labels;
  const auto [metric, x] = embedding.under(metric_name);
  const Tensor squares = metric.pairwise_squared_distances(x.to(at::kDouble));
  // The rest is thousands of small operations. More threads gain nothing there, and each would wait
  // for a core that other programs have taken.
  const auto restore =
      c10::make_scope_exit([threads = at::get_num_threads()] { use_threads(threads); });
  use_threads(1);
  const Names classes = distinct(labels);
  const Tensor indices = index_tensor(class_indices(labels, classes));
  const auto view = [&](const Tensor& places) {
    Plot plot{"First axis", "Second axis"};
    for (int64_t label = 0; label < std::ssize(classes); ++label) {
      const Tensor own = places.index({indices == label});
      plot.series.push_back({classes[label], to_doubles(own.select(1, 0)),
                             to_doubles(own.select(1, 1)), false, true});
    }
    return plot.svg();
  };
  const int64_t bins = std::clamp<int64_t>(trials.size() / 2, 5, 30);
  const Tensor distances = squares.sqrt();
  const double reach = std::max(distances.max().item<double>(), 1e-300);
  const double least = std::min(
      (distances + reach * at::eye(trials.size(), at::kDouble)).min().item<double>(), 0.9 * reach);
  const Tensor centres = least + (at::arange(bins, at::kDouble) + 0.5) * (reach - least) / bins;
  const Tensor same = indices.unsqueeze(0) == indices.unsqueeze(1);
  const Tensor apart =
      ~internal::share_a_source(internal::sources_of(trials), trials.size(), at::kCPU);
  Plot histograms{
      metric_name == kDefaultMetric ? "Affine-invariant distance" : "Log-Euclidean distance",
      "Share of pairs"};
  for (const auto& [name, mask] :
       {std::pair{"within", (same & apart).triu(1)}, {"between", (~same).triu(1)}}) {
    const Tensor counts = distances.masked_select(mask).histc(bins, least, reach);
    histograms.series.push_back({name, to_doubles(centres), to_doubles(counts / counts.sum())});
  }
  return figure(view(classical_scaling(squares)),
                "Embedding by classical scaling, which keeps the large distances") +
         figure(view(tsne(squares)), "Embedding by t-SNE, which keeps the neighbours") +
         figure(histograms.svg(), "Distances within and between classes");
}

std::string selection_map(const Path& folder, const Names& channels) {
  std::vector<double> kept(channels.size());
  for (Record& record : read_records(folder / "elimination.csv")) {
    const auto found = std::ranges::find(channels, record["channel"]);
    if (record["status"] == "kept" && found != channels.end()) ++kept[found - channels.begin()];
  }
  return std::ranges::max(kept) > 0
             ? figure(scalp_map(channels, kept), "Selected channels; darker is kept in more folds")
             : "";
}

Trials sample_of(const Experiment& experiment, Indices rows) {
  constexpr int64_t kMostTrials = 400;
  Random(0).shuffle(rows);
  rows.resize(std::min({std::ssize(rows), kMostTrials, experiment.store().chunk()}));
  std::ranges::sort(rows);
  return experiment.store().subset(rows);
}

std::string pattern_figures(Pipeline& model, const Trials& training) {
  std::string html;
  for (const auto& [caption, values] : spatial_patterns(model, training)) {
    // With delays or prototypes, a row is no longer a channel.
    if (!training.channels.empty() && training.channels.size() != values.size()) break;
    const Indices numbers = index_range(std::ssize(values));
    const Series weights{"", {numbers.begin(), numbers.end()}, values, false, true};
    html += figure(has_scalp_positions(training.channels)
                       ? scalp_map(training.channels, values)
                       : Plot{"Channel, from 0", "Weight", {weights}}.svg(),
                   caption);
  }
  return html;
}

std::string figures_of_fold(const Experiment& experiment, const Path& folder, const Fold& fold) {
  const Path files = RunFolder::fold_folder(folder, fold.name);
  if (std::filesystem::exists(files / "result.h5") &&
      FoldResult::load(files / "result.h5").fingerprint !=
          FoldFit(experiment.config(), experiment.store(), fold).fingerprint())
    return paragraph("The data has changed since this fold was trained, so it is not drawn.");
  Pipeline model = Pipeline::load(files / "model.h5");
  const bool tested = fold.test.size() > 2;
  Trials trials = sample_of(experiment, tested ? fold.test : fold.training);
  const Embedding embedding = internal::Embedder(model).embed(trials);
  if (embedding.values().isnan().any().item<bool>())
    return "";  // Masked matrices have no common space.
  if (model.regresses()) {
    trials.labels = internal::quantile_classes(trials.labels, 3);
    for (std::string& label : trials.labels) label = text("third ", label, " of y");
  }
  return remark(text("The embedding shows ", trials.size(), tested ? " test" : " training",
                     " trials.")) +
         embedding_figures(embedding, internal::metric_of_embedding(model.spec().layers), trials) +
         element("div", pattern_figures(model, sample_of(experiment, fold.fitted())));
}

Experiment experiment_of(const Path& folder) {
  const auto repeated = [&](Names changes) {
    changes.insert(changes.end(), {"device=cpu", "threads=auto"});
    return Experiment(
        internal::as_run_began(Config::read(read_config(folder / "config.yaml", changes)), folder));
  };
  try {
    return repeated({});
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find("training.start_from") == std::string_view::npos) throw;
  }
  // The model that it started from may be gone, and nothing is trained here.
  return repeated({"training={epochs: 1}", "losses=null"});
}

std::string figures_of_folds(const Path& folder, const Names& chosen, size_t usual) {
  const Experiment experiment = experiment_of(folder);
  std::vector<Fold> folds = experiment.folds();
  std::erase_if(folds, [&](const Fold& fold) {
    return !chosen.empty() && std::ranges::count(chosen, fold.name) == 0 &&
           std::ranges::count(chosen, "all") == 0;
  });
  if (chosen.empty() && folds.size() > usual) folds.resize(usual);
  std::string html;
  for (const Fold& fold : folds)
    html += details("Fold " + fold.name, figures_of_fold(experiment, folder, fold), html.empty());
  if (html.empty()) return "";
  if (const size_t all = experiment.folds().size(); folds.size() < all) {
    html += remark(text("This shows ", folds.size(), " of ", all,
                        " folds. For others, run spdnn report with --fold NAME or --fold all."));
  }
  const Names& channels = experiment.store().layout().channels;
  return (has_scalp_positions(channels) ? selection_map(folder, channels) : "") +
         remark(
             "The embedding is the last SPD matrix that the model computes for a trial. A "
             "pattern shows how a source in it reaches the electrodes, and its sign is "
             "arbitrary. Its caption gives the ratio of that source's power on the training "
             "trials. With few trials, noise alone gives ratios well away from 1.") +
         html;
}

}  // namespace

std::string fold_figures(const Path& folder, const Names& chosen, size_t usual) {
  try {
    const LogRedirect silence([](const std::string&) {});
    const QuietProgress quiet;
    return figures_of_folds(folder, chosen, usual);
  } catch (const Error& error) {
    const std::string cause =
        text("The embeddings and the patterns need the run's data and models: ", error.what());
    log_line(cause);
    return remark(cause);
  }
}

}  // namespace spdnn::report
