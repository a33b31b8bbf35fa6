// Steps, whole models and runs.
#include <spdnn/classifiers/mdm.h>
#include <spdnn/common/progress.h>
#include <spdnn/conditioning/reject_outliers.h>
#include <spdnn/data/internal/channel_names.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/datasets/internal/data_section.h>
#include <spdnn/experiment/evaluation.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/extends.h>
#include <spdnn/experiment/run.h>
#include <spdnn/export/export.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/model/internal/pooled_scores.h>
#include <spdnn/model/model_data.h>
#include <spdnn/model/sliding_windows.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/reduction/features.h>
#include <spdnn/report/report.h>
#include <spdnn/sweep/catalog.h>
#include <spdnn/sweep/internal/written_sweep.h>
#include <spdnn/sweep/sweep.h>

#include "bindings.h"

#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>

namespace spdnn::python {
namespace {

/// `config` is a file's name, or else the keys as JSON.
Setting config_from(const std::string& config, bool is_file, const Names& overrides) {
  if (is_file) return read_config(config, overrides);
  Setting setting = internal::with_base_config(options_from(config));
  for (const std::string& assignment : overrides) apply_override(setting, assignment);
  return setting;
}

void train_in_folder(const Setting& setting, const std::string& out, bool resume, bool overwrite) {
  require(!resume || !overwrite, "pass resume or overwrite, not both");
  const auto restore =
      c10::make_scope_exit([threads = at::get_num_threads()] { at::set_num_threads(threads); });
  const Existing existing = resume      ? Existing::kResume
                            : overwrite ? Existing::kOverwrite
                                        : Existing::kRefuse;
  RunFolder::check(out, existing);
  const Config config = Config::read(setting);
  run(Experiment(resume ? internal::as_run_began(config, out) : config), out, existing);
}

/// The table of the methods, and the cause of each run that failed.
std::pair<std::string, Names> sweep_in_folder(const std::string& given, bool is_file,
                                              const Names& overrides, const std::string& data,
                                              const std::string& out) {
  const auto restore =
      c10::make_scope_exit([threads = at::get_num_threads()] { at::set_num_threads(threads); });
  const Results results =
      sweep(is_file ? plan_sweep(given, overrides, data)
                    : internal::plan_written_sweep(options_from(given), "sweep", overrides, data),
            out);
  Names failures;
  for (const Results::Run& run : results.runs) {
    if (run.status == "failed") failures.push_back(text(run.method, ": ", run.error));
  }
  return {results.rows.empty() ? "" : aligned_table(results.summary()), failures};
}

/// The bad and other channels of an MNE object stay in reach only if a step or the model `wants`
/// one.
Trials with_wanted_aside(Trials trials, const PipelineSpec& spec, Names wants) {
  if (!trials.has_channels_aside()) return trials;
  for (const auto& step : spec.steps)
    std::ranges::copy(step.make()->channels_asked_of(trials), std::back_inserter(wants));
  if (internal::has_channels(trials, wants)) trials.file_channels = {};
  return trials;
}

Trials for_model(const Pipeline& model, Trials trials) {
  return with_wanted_aside(std::move(trials), model.spec(), model.data().montage.channels);
}

Pipeline fit_on_all(Setting setting, Trials trials) {
  const QuietProgress quiet;
  // The rest of the `data` section finds, reads and selects files.
  if (const Setting* data = setting.find("data"); data != nullptr && data->is_map()) {
    const ReadOptions reading = internal::data_source_at("", *data, {}).reading;
    if (trials.sfreq == 0) trials.sfreq = reading.sfreq.value_or(0);
    if (trials.channels.empty() && std::ssize(reading.channels) == trials.x.size(-2))
      trials.channels = reading.channels;
  }
  setting.erase("data");
  setting.assign("evaluation.split", Setting("none"));
  setting.assign("evaluation.scope", Setting("pooled"));
  setting.find("evaluation")->erase("permutations");
  const Config config = Config::read(setting);
  const Experiment experiment(config, with_wanted_aside(std::move(trials), config.pipeline, {}));
  return experiment.fit(experiment.folds().front()).first;
}

/// One row for each of the given trials, although the steps may drop them or cut them into windows.
Tensor scores_per_trial(Pipeline& model, Trials trials) {
  trials = for_model(model, std::move(trials));
  const auto changes = [](const auto& step) { return step.make()->traits().changes_trials; };
  if (std::ranges::none_of(std::span(model.spec().steps).first(model.spec().preparation_size()),
                           changes))
    return predict(model, model.prepare(std::move(trials))).scores;
  internal::warn_about_faults(internal::faults_for(model, trials));
  const int64_t count = trials.size();
  for (int64_t i = 0; i < count; ++i) trials.groups["row"].push_back(text(i));
  Trials prepared = model.prepare(model.preparation().keeping_trials()(std::move(trials)));
  return internal::pooled_scores(predict(model, prepared).scores, prepared.groups["row"], count);
}

/// The name, default, meaning and type of each option.
std::vector<std::array<std::string, 4>> options_of(const std::string& section,
                                                   const std::string& type) {
  static std::vector<CatalogSection> sections;
  const auto lists_it = [&](const CatalogSection& listed) {
    return listed.name == section && std::ranges::count(listed.types, type, &TypeHelp::type) > 0;
  };
  if (std::ranges::none_of(sections, lists_it))
    sections = catalog();  // A plugin may have added it.
  std::vector<std::array<std::string, 4>> options;
  for (const CatalogSection& listed : sections) {
    const auto found = std::ranges::find(listed.types, type, &TypeHelp::type);
    if (listed.name != section || found == listed.types.end()) continue;
    for (const OptionHelp& option : found->options)
      options.push_back({option.name, option.default_value, option.help, option.type});
  }
  return options;
}

std::map<std::string, std::string> defaults_of(const std::string& section,
                                               const std::string& type) {
  std::map<std::string, std::string> defaults;
  for (const auto& option : options_of(section, type)) defaults[option[0]] = option[1];
  return defaults;
}

}  // namespace

void bind_pipelines(pybind11::module_& module) {
  pybind11::class_<Setting>(module, "Config").def(pybind11::init(&config_from));

  pybind11::class_<Step>(module, "Step")
      .def(pybind11::init([](const std::string& json) {
        return step_registry().parse(options_from(json), "").make();
      }))
      .def_property_readonly("is_time_locked",
                             [](const Step& step) { return step.traits().is_time_locked; })
      .def(
          "fit",
          [](Step& step, const Trials& trials, uint64_t seed) {
            const QuietProgress quiet;
            const bool numbers = step.traits().needs_task == Task::kRegression;
            step.fit(numbers ? internal::with_targets(trials) : trials, Random(seed));
            return step.state();
          },
          Long())
      .def(
          "transform",
          [](Step& step, const Trials& trials, const TensorMap& state, const Names& classes) {
            if (!classes.empty()) step.set_classes(classes);
            step.output(trials.signature());
            step.load_state(state);
            return step.transform(trials);
          },
          Long())
      .def(
          "invert",
          [](Step& step, const Tensor& vectors, const TensorMap& state) {
            step.load_state(state);
            return dynamic_cast<const TangentSpace&>(step).inverse(vectors);
          },
          Long())
      .def(
          "adapt",
          [](Step& step, const Trials& trials, const TensorMap& state, double alpha) {
            step.load_state(state);
            dynamic_cast<RiemannianPotato&>(step).adapt(trials.x, alpha);
            return step.state();
          },
          Long());

  pybind11::class_<WindowScores>(module, "WindowScores")
      .def_readonly("files", &WindowScores::files)
      .def_readonly("onsets", &WindowScores::onsets)
      .def_readonly("scores", &WindowScores::scores);

  pybind11::class_<Pipeline>(module, "Pipeline")
      .def(pybind11::init([](const std::string& path) { return Pipeline::load(find_model(path)); }),
           Long())
      .def(
          "move_to",
          [](Pipeline& model, const std::string& device) { model.to(find_device(device)); }, Long())
      .def(pybind11::init(&fit_on_all), Long())
      .def_property_readonly("classes", &Pipeline::score_names)
      .def_property_readonly("threshold",
                             [](Pipeline& model) -> std::optional<double> {
                               if (!model.says_unknown()) return std::nullopt;
                               return internal::Embedder(model).gate().threshold();
                             })
      .def_property_readonly("channels",
                             [](const Pipeline& model) { return model.data().montage.channels; })
      .def_property_readonly("uses_test_data", &Pipeline::uses_test_data)
      .def(
          "prepare",
          [](const Pipeline& model, const Trials& trials) {
            return model.prepare(for_model(model, trials));
          },
          Long())
      .def("read", &load_for_model, Long())
      .def(
          "scores",
          [](Pipeline& model, const Trials& prepared) { return predict(model, prepared).scores; },
          Long())
      .def("scores_per_trial", &scores_per_trial, Long())
      .def(
          "embed",
          [](Pipeline& model, const Trials& prepared) {
            return model.embed_trials(prepared).cpu();
          },
          Long())
      .def(
          "z_scores",
          [](Pipeline& model, const Trials& prepared) {
            require(model.says_unknown(),
                    "the model has no z-scores; train it with model.unknown.false_rejection_rate");
            const internal::Embedder embedder(model);
            return embedder.gate().smallest_z(embedder.embed(prepared)).cpu();
          },
          Long())
      .def(
          "class_distances",
          [](Pipeline& model, const Trials& prepared) {
            const auto& mdm = dynamic_cast<const Mdm&>(*model.classifier());
            return mdm.squared_distances(model.embed_trials(prepared)).sqrt().cpu();
          },
          Long())
      .def(
          "features",
          [](Pipeline& model, const Trials& prepared) { return model.features(prepared).cpu(); },
          Long())
      .def("state", &Pipeline::state)
      .def("load_state", &Pipeline::load_state)
      .def("score_files_every",
           pybind11::overload_cast<Pipeline&, const std::string&, double, const Names&>(
               &score_every),
           Long())
      .def(
          "score_every",
          [](Pipeline& model, const Trials& recording, double every) {
            return score_every(model, for_model(model, recording), every);
          },
          Long())
      .def(
          "save", [](const Pipeline& model, const std::string& path) { model.save(path); }, Long())
      .def(
          "export",
          [](Pipeline& model, const std::string& path, bool from_signal) {
            export_model(model, path, from_signal);
          },
          Long());

  module.def("train", &train_in_folder, Long())
      .def("sweep", &sweep_in_folder, Long())
      .def(
          "report",
          [](const Names& folders, const std::string& out, const Names& folds) {
            return write_report({folders.begin(), folders.end()}, {out, folds}).string();
          },
          Long())
      .def("read_config", [](const std::string& file) { return PlainSetting{read_config(file)}; })
      .def("options", &options_of)
      .def("defaults", &defaults_of);
}

}  // namespace spdnn::python
