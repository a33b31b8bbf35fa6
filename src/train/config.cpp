#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/io/locate.h>
#include <spdnn/io/yaml.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/model/preparation.h>
#include <spdnn/train/cluster.h>
#include <spdnn/train/config.h>

#include <mutex>

namespace spdnn {
namespace {

Setting read_extended(const Path& path, int depth) {
  Setting setting = read_yaml(path);
  require(setting.is_map(), path.string(),
          ": a config is a map with keys such as data, steps and model",
          setting.is_null() ? ", but the file is empty" : "");
  setting.place = path.string();
  if (const Setting* section = setting.find("data"); section != nullptr && section->is_scalar()) {
    setting.set("data", Setting::map().set("path", *section));
  }
  if (Setting* section = setting.find("data");
      section != nullptr && section->find("path") != nullptr) {
    std::string& location = section->find("path")->value;
    const std::string beside = (path.parent_path() / location).string();
    if (!location.empty() && !location_exists(location) && location_exists(beside))
      location = beside;
  }
  const Setting* base = setting.find("extends");
  if (base == nullptr) return setting;
  require(base->is_scalar(), base->place, ": extends: expected the name of a config");
  require(depth < kMaxConfigDepth, base->place,
          ": extends: the configs extend each other in a circle");
  const Path base_path = (path.parent_path() / base->value).lexically_normal();
  require(std::filesystem::exists(base_path), base->place, ": extends: there is no file ",
          base_path.string());
  Setting merged = read_extended(base_path, depth + 1);
  setting.erase("extends");
  merged.merge(setting);
  merged.place = setting.place;
  return merged;
}

/// The keys that only a network reads.
void warn_about_training_keys(Setting resolved) {
  Fields nothing({}, "");
  TrainingOptions().bind(nothing);
  const Setting defaults = nothing.finish();
  resolved.assign("training.refit", Setting("false"));
  for (const Setting& section : defaults.items) {
    if (!first_difference(*resolved.find(section.key), section).empty())
      warn(text("`", section.key, "` has no effect, because the model has no layers"));
  }
}

}  // namespace

Preparation plan_preparation(PipelineSpec& spec, const Trials& first_file) {
  spec.complete(first_file.space);
  return {spec, Preparation(spec, {}).montage_of(first_file)};
}

void RetrievalOptions::bind(Fields& fields) {
  fields.option("enabled", enabled, "Also score how the test embeddings retrieve their own class");
  fields.option("recall_at", recall_at, "The K of Recall@K", kPositive);
  bind_metric(fields, metric);
  fields.unused_unless(enabled, {"recall_at", "metric"}, "unless it is enabled");
}

void Config::bind(Fields& fields) {
  fields.option("seed", seed, "Seeds the splits, the weights and the batches", kNonNegative);
  fields.declare("extends", "none", "A config, relative to this one, whose keys are the defaults");
  std::string device_name = "auto";
  fields.option("device", device_name, "auto, cpu, cuda or cuda:N");
  device = at_place(fields.place_of("device"), [&] {
    return internal::find_device_in_turn(device_name, cluster().local_rank);
  });
  fields.resolve("device", Setting(device_name == "auto"
                                       ? c10::DeviceTypeName(device.type(), /*lower_case=*/true)
                                       : device_name));
  std::optional<int64_t> wanted;
  fields.option("threads", wanted, "CPU threads; auto or 0 uses every core", {0, 1024});
  threads = wanted.value_or(0) > 0 ? wanted.value_or(0) : cores_of_rank();
  fields.resolve("threads", Setting(text(threads)));

  fields.section("data", [&](Fields& section) { data.bind(section); });
  pipeline.bind(fields);
  training.bind(fields);
  fields.section("evaluation", [&](Fields& section) {
    folds.bind(section);
    section.section("retrieval", [&](Fields& options) { retrieval.bind(options); });
  });
}

Config Config::parse(const Setting& setting) {
  Config config;
  Fields fields(setting, "");
  config.bind(fields);
  config.bound_ = fields.finish();
  if (config.pipeline.layers.empty()) warn_about_training_keys(config.bound_);
  return config;
}

Setting Config::resolved() const {
  Setting setting = bound_;
  for (const Setting& part : pipeline.resolved().items) setting.set(part.key, part);
  if (!data.path.empty()) setting.assign("data.path", Setting(absolute_location(data.path)));
  if (!training.start_from.empty())
    setting.assign("training.start_from", Setting(absolute_location(training.start_from)));
  if (pipeline.layers.empty() && !training.refit) {
    for (const char* unused : {"losses", "optimizer", "training"}) setting.erase(unused);
  }
  return setting;
}

Setting read_config(const Path& path, const Names& overrides, const std::string& data) {
  Setting setting = read_extended(path, 0);
  for (const std::string& assignment : overrides) apply_override(setting, assignment);
  if (!data.empty()) setting.assign("data.path", Setting(data));
  return setting;
}

Trials load_prepared(Config& config) {
  use_threads(config.threads);
  std::optional<Preparation> preparation;
  std::mutex mutex;
  Names events;
  Trials trials = load_data(config.data, [&](const Trials& first) {
    preparation = plan_preparation(config.pipeline, first);
    return [&](Trials file) {
      for (const Event& event : file.timeline.events) {
        const std::scoped_lock lock(mutex);
        events.push_back(event.name);
      }
      return (*preparation)(std::move(file));
    };
  });
  if (!events.empty()) preparation->check_events(distinct(std::move(events)));
  return trials;
}

Trials prepare_trials(Config& config, const Trials& trials) {
  const Preparation preparation = plan_preparation(config.pipeline, trials);
  Names events;
  for (const Event& event : trials.timeline.events) events.push_back(event.name);
  if (!events.empty()) preparation.check_events(distinct(std::move(events)));
  return preparation(trials);
}

}  // namespace spdnn
