#include <spdnn/common/log.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/experiment/internal/start_model.h>
#include <spdnn/experiment/run_folder.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/optim/parameters.h>

namespace spdnn::internal {
namespace {

Path start_file(std::string path, const Trials& trials, const Fold& fold) {
  Names subjects;
  for (const int64_t trial : fold.test.empty() ? fold.training : fold.test)
    subjects.push_back(trials.group("subject", trial));
  subjects = distinct(std::move(subjects));
  require(subjects.size() == 1 || path.find("{subject}") == std::string::npos, "the fold ",
          quote(fold.name), " has several subjects; write {fold} instead of {subject}");
  for (const auto& [field, value] :
       {std::pair<std::string, std::string>("{fold}", fold.name), {"{subject}", subjects.at(0)}}) {
    const std::string name = safe_file_name(value);
    for (size_t at = 0; (at = path.find(field, at)) != std::string::npos; at += name.size())
      path.replace(at, field.size(), name);
  }
  for (const std::string& name : {fold.name, subjects.size() == 1 ? subjects.front() : ""}) {
    const Path own = RunFolder::fold_folder(path, name) / "model.h5";
    if (std::error_code ignored; !name.empty() && std::filesystem::exists(own, ignored)) return own;
  }
  return find_model(path);
}

/// The types of the fitted steps that decide what the network is given.
std::string shaping_steps(const PipelineSpec& spec) {
  Names types;
  for (const auto& step : std::span(spec.steps).subspan(spec.preparation_size())) {
    const StepTraits traits = step.make()->traits();
    if (step.type != "repair_rank" && !traits.picks_channels) types.push_back(step.type);
  }
  return text("[", join(types), "]");
}

}  // namespace

StartModel::StartModel(const Config& config, const Trials& trials, const Fold& fold)
    : options_(config.training),
      file_(start_file(options_.start_from, trials, fold)),
      source_(Pipeline::load(file_)) {}

int64_t StartModel::layers_for(const Pipeline& model) const {
  const int64_t own = model.network().network->size();
  const int64_t stored = source_.network().network->size();
  const int64_t wanted = options_.start_layers.value_or(own);
  require(options_.start_layers ? wanted <= std::min(own, stored) : stored == own,
          "its network has ", stored, " layers, but this one has ", own,
          "; training.start_layers can take up to ", std::min(own, stored), " first ones");
  const bool new_head =
      source_.data().classes != model.data().classes && !model.spec().classifier.make;
  return std::min(wanted, own - (new_head ? 1 : 0));
}

void StartModel::give_weights_to(Pipeline& model) const {
  Network& network = model.network().network;
  for (int64_t i = 0; i < layers_for(model); ++i) {
    TensorMap weights = module_state(*source_.network().network->layer(i));
    // Statistics per domain belong to the old data; those over all domains start the new ones.
    for (const auto& buffer : network->layer(i)->named_buffers()) {
      const auto old = weights.find(buffer.key());
      const bool per_domain = network->adapts() && old != weights.end() && old->second.dim() >= 3;
      if (per_domain)
        old->second = old->second.index_select(0, at::zeros({buffer->size(0)}, at::kLong));
    }
    at_place(text("layer ", i), [&] { load_module_state(*network->layer(i), weights); });
  }
}

int64_t StartModel::check(const Pipeline& model, const Trials& trials, const Fold& fold) const {
  const Indices tested = rows_in(fingerprint(), trials, fold.test);
  require(tested.empty(), file_.string(), " has learned from ", tested.size(), " of the ",
          fold.test.size(), " test trials of the fold ", quote(fold.name), ", such as ",
          tested.empty() ? "" : trials.place(tested.front()),
          ". Start from a model of other trials, or give a run folder with a model for each fold");
  if (!rows_in(fingerprint(), trials, fold.validation).empty())
    warn(
        "training.start_from: it has learned from validation trials, so their scores are too high");
  if (fingerprint().empty() && !fold.test.empty()) {
    warn(
        "training.start_from: the model has no fingerprint of its training trials; if they include "
        "the test trials, the scores are too high");
  }
  if (shaping_steps(source_.spec()) != shaping_steps(model.spec())) {
    warn(text("training.start_from: its weights were learned after the fitted steps ",
              shaping_steps(source_.spec()), ", and may not suit ", shaping_steps(model.spec())));
  }
  const DataDescription& old = source_.data();
  if (old.input.space == Space::kSignals && old.sfreq > 0 && model.data().sfreq > 0 &&
      old.sfreq != model.data().sfreq) {
    warn(text("training.start_from: its filters were learned at ", old.sfreq,
              " Hz, but the trials have ", model.data().sfreq, " Hz; add the step `resample`"));
  }
  return layers_for(model);
}

std::pair<Names, Names> StartModel::channels_beside(const TrialStore& store) const {
  const DataDescription& old = source_.data();
  const Trials& now = store.layout();
  if (!old.channels.empty() && !now.channels.empty()) return {old.channels, now.channels};
  return {old.channels.empty() ? old.montage.channels : old.channels,
          now.channels.empty() ? now.origin.montage.channels : now.channels};
}

bool StartModel::has_channels_of(const TrialStore& store) const {
  const auto [old, now] = channels_beside(store);
  if (old.empty() != now.empty()) {
    note(text("training.start_from: ", old.empty() ? "the model" : "the data",
              " has no channel names, so the channels are taken to be in the same order"));
  }
  return old.empty() || now.empty() || std::ranges::equal(old, now, {}, channel_key, channel_key);
}

PipelineSpec StartModel::with_its_channels(const TrialStore& store) const {
  const auto [old, now] = channels_beside(store);
  Setting names = Setting::list();
  for (const std::string& name : take(now, find_channels(old, now))) names.items.emplace_back(name);
  PipelineSpec spec = store.pipeline();
  // Matrices and prepared datasets skip the steps that they have had.
  auto at = spec.steps.begin() + spec.preparation_size();
  const auto picks = [](const auto& step) { return step.make()->traits().picks_channels; };
  while (store.recorded().rows > 0 && at != spec.steps.begin() && !picks(at[-1])) --at;
  spec.steps.insert(
      at, step_registry().parse(Setting::map().set("type", Setting("pick")).set("channels", names),
                                "steps"));
  note(
      "training.start_from: a `pick` is added, which gives the trials that model's channels in its "
      "order. The default export takes them in that order too");
  return spec;
}

void check_kept_weights(const Pipeline& model, const TrainingOptions& options, int64_t given) {
  const Network& network = model.network().network;
  for (int64_t i = given; i < network->size() && options.pretraining.epochs == 0; ++i) {
    if (network->layer(i)->parameters().empty()) continue;
    require(options.epochs > 0 || model.spec().classifier.make, "layer ", i,
            " is trained for no epoch, and gets no weights from training.start_from or "
            "training.pretraining",
            given > 0 ? "; a last layer is taken only if the classes are the same" : "");
    if (std::ranges::count(options.freeze, i) == 0) continue;
    warn(text("training.freeze: layer ", i,
              " keeps its random first weights, because it gets none "
              "from training.start_from or training.pretraining"));
  }
}

}  // namespace spdnn::internal
