#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/locate.h>
#include <spdnn/experiment/config.h>
#include <spdnn/experiment/internal/extends.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/io/yaml.h>
#include <spdnn/layers/internal/exponential.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/model/preparation.h>
#include <spdnn/train/cluster.h>

namespace spdnn {
namespace {

/// The keys that only a network reads.
void warn_about_training_keys(Setting resolved) {
  const Setting* task = resolved.find("task");
  Fields nothing(task != nullptr ? Setting::map().set("task", *task) : Setting(), "");
  std::string read;
  if (task != nullptr) nothing.option("task", read, "");
  TrainingOptions().bind(nothing);
  const Setting defaults = nothing.finish();
  resolved.assign("training.refit", Setting("false"));
  for (const Setting& section : defaults.items) {
    if (!first_difference(*resolved.find(section.key), section).empty())
      warn(text("`", section.key, "` has no effect, because the model has no layers"));
  }
}

/// The keys that are plain members, with the values that those have now.
Setting member_values(Config config) {
  Fields fields({}, "");
  fields.option("seed", config.seed, "");
  config.training.bind(fields);
  fields.section("evaluation", [&](Fields& section) {
    config.folds.bind(section);
    section.section("retrieval", [&](Fields& options) { config.retrieval.bind(options); });
  });
  return fields.finish();
}

void record_changes(Setting& resolved, const Setting& before, const Setting& now) {
  for (const Setting& item : now.items) {
    const Setting* old = before.find(item.key);
    Setting* written = resolved.find(item.key);
    if (old != nullptr && first_difference(*old, item).empty()) continue;
    if (old != nullptr && written != nullptr && item.is_map()) {
      record_changes(*written, *old, item);
    } else {
      resolved.set(item.key, item);
    }
  }
}

}  // namespace

void RetrievalOptions::bind(Fields& fields) {
  fields.option(
      "enabled", enabled,
      "Also score how often a test trial's nearest neighbours in the embedding have its class");
  fields.option("recall_at", recall_at,
                "Numbers of nearest neighbours, K, for which Recall@K is reported", kPositive);
  bind_metric(fields, metric);
  fields.unused_unless(enabled, {"recall_at", "metric"}, "unless it is enabled");
}

void Config::bind_keys(Fields& fields) {
  fields.option("seed", seed, "Random seed of the splits, the first weights and the batches",
                kNonNegative);
  fields.declare("extends", "none",
                 "Path of another config, relative to this one, whose keys serve as the defaults");
  Request& request = request_.emplace(Request{.place = fields.place_of("device")});
  fields.option("device", request.device, "Device that computes: auto, cpu, cuda or cuda:N");
  at_place(request.place, [&] { internal::parse_device_name(request.device); });
  fields.option("threads", request.threads,
                "CPU threads; auto or 0 uses every core, up to OMP_NUM_THREADS if that is set",
                {0, 1024});

  fields.section("data", [&](Fields& section) { data.bind(section); });
  pipeline.bind(fields);
  const internal::DefaultMetric metric(internal::metric_of_embedding(pipeline.layers));
  training.bind(fields);
  fields.section("evaluation", [&](Fields& section) {
    folds.bind(section);
    section.section("retrieval", [&](Fields& options) { retrieval.bind(options); });
  });
}

void Config::bind(Fields& fields) {
  bind_keys(fields);
  bound_ = Setting::map().set("device", Setting(request_->device));
  *this = on_this_machine();
  for (const Setting& chosen : bound_.items) fields.resolve(chosen.key, chosen);
}

std::vector<OptionHelp> Config::keys() {
  return Fields::describe([](Fields& fields) { Config().bind_keys(fields); });
}

Config Config::on_this_machine() const {
  Config config = *this;
  if (!std::exchange(config.request_, std::nullopt)) return config;
  config.device = at_place(request_->place, [&] {
    return internal::find_device_in_turn(request_->device, cluster().local_rank);
  });
  if (request_->device == "auto") {
    config.bound_.set("device", Setting(config.device.is_cpu() ? "cpu" : "cuda"));
    if (!config.device.is_cpu()) config.untimed_gpu_ = config.device;
  }
  config.threads = request_->threads.value_or(0) > 0 ? *request_->threads : cores_of_rank();
  config.bound_.set("threads", Setting(text(config.threads)));
  return config;
}

Config Config::read(const Setting& setting) {
  Config config;
  Fields fields(internal::with_base_config(setting), "");
  config.bind_keys(fields);
  config.bound_ = fields.finish();
  config.members_as_read_ = member_values(config);
  if (!config.pipeline.trains()) warn_about_training_keys(config.bound_);
  return config;
}

Setting Config::resolved() const {
  Setting setting = bound_;
  if (members_as_read_.is_map()) record_changes(setting, members_as_read_, member_values(*this));
  for (const Setting& part : pipeline.resolved().items) setting.set(part.key, part);
  if (!data.path.empty()) setting.assign("data.path", Setting(absolute_location(data.path)));
  if (!training.start_from.empty())
    setting.assign("training.start_from", Setting(absolute_location(training.start_from)));
  if (!pipeline.trains() && !training.refit) {
    for (const char* unused : {"losses", "optimizer", "training"}) setting.erase(unused);
  }
  return setting;
}

}  // namespace spdnn
