// Trials, steps, whole models and runs.
#include <spdnn/common/progress.h>
#include <spdnn/io/dataset.h>
#include <spdnn/io/trial_layout.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/model/torchscript.h>
#include <spdnn/train/catalog.h>
#include <spdnn/train/evaluation.h>
#include <spdnn/train/run.h>

#include "bindings.h"

#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>

namespace spdnn::python {
namespace {

Trials trials_from(const Tensor& x, const Names& labels, const std::map<std::string, Names>& groups,
                   const Names& channels, double sfreq) {
  Trials trials = arrange_trials(x, -1, channels, {.trial_axis = TrialAxis::kFirst});
  require(labels.empty() || std::ssize(labels) == trials.size(), "y has ", labels.size(),
          " labels for ", trials.size(), " trials");
  for (const auto& [name, values] : groups)
    require(std::ssize(values) == trials.size(), name, " has ", values.size(), " values for ",
            trials.size(), " trials");
  trials.labels = labels;
  trials.groups = groups;
  trials.sfreq = sfreq;
  return trials;
}

/// `config` is a file's name, or else the keys as JSON.
Setting config_from(const std::string& config, bool is_file, const Names& overrides) {
  if (is_file) return read_config(config, overrides);
  Setting setting = options_from(config);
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
  run(Experiment(Config::parse(setting)), out, existing);
}

Pipeline fit_on_all(Setting setting, const Trials& trials) {
  const QuietProgress quiet;
  setting.erase("data");
  setting.assign("evaluation.split", Setting("none"));
  setting.assign("evaluation.scope", Setting("pooled"));
  const Experiment experiment(Config::parse(setting), trials);
  return experiment.fit(experiment.folds().front()).first;
}

Trials read_for(const Pipeline& model, const std::string& path) {
  DataSource source;
  Fields fields(model.data().reading, "data");
  source.bind(fields);
  source.path = path;
  return load_data(source,
                   [&](const Trials&) { return std::bind_front(&Pipeline::prepare, &model); });
}

std::map<std::string, std::string> defaults_of(const std::string& section,
                                               const std::string& type) {
  std::map<std::string, std::string> defaults;
  for (const CatalogSection& listed : catalog()) {
    const auto found = std::ranges::find(listed.types, type, &TypeHelp::type);
    if (listed.name != section || found == listed.types.end()) continue;
    for (const OptionHelp& option : found->options) defaults[option.name] = option.default_value;
  }
  return defaults;
}

}  // namespace

void bind_pipelines(pybind11::module_& module) {
  pybind11::class_<Trials>(module, "Trials")
      .def(pybind11::init(&trials_from), Long())
      .def_readonly("x", &Trials::x);
  pybind11::class_<Setting>(module, "Config").def(pybind11::init(&config_from));

  pybind11::class_<Step>(module, "Step")
      .def(pybind11::init([](const std::string& json) {
        return step_registry().parse(options_from(json), "").make();
      }))
      .def(
          "fit",
          [](Step& step, const Trials& trials, uint64_t seed) {
            const QuietProgress quiet;
            step.fit(trials, Random(seed));
            return step.state();
          },
          Long())
      .def(
          "transform",
          [](Step& step, const Trials& trials, const TensorMap& state, const Names& classes) {
            if (!classes.empty()) step.set_classes(classes);
            step.output(trials.signature());
            step.load_state(state);
            return step.transform(trials).x;
          },
          Long());

  pybind11::class_<Pipeline>(module, "Pipeline")
      .def(pybind11::init([](const std::string& path) { return Pipeline::load(find_model(path)); }),
           Long())
      .def(pybind11::init(&fit_on_all), Long())
      .def_property_readonly("classes", [](const Pipeline& model) { return model.data().classes; })
      .def_property_readonly("channels",
                             [](const Pipeline& model) { return model.data().montage.channels; })
      .def_property_readonly("uses_test_data", &Pipeline::uses_test_data)
      .def("prepare", &Pipeline::prepare, Long())
      .def("read", &read_for, Long())
      .def(
          "scores",
          [](Pipeline& model, const Trials& prepared) { return predict(model, prepared).scores; },
          Long())
      .def(
          "embed",
          [](Pipeline& model, const Trials& prepared) {
            return model.embed(model.features(prepared), model.domains_of(prepared)).cpu();
          },
          Long())
      .def(
          "save", [](const Pipeline& model, const std::string& path) { model.save(path); }, Long())
      .def(
          "export",
          [](Pipeline& model, const std::string& path) { export_torchscript(model, path); },
          Long());

  module.def("train", &train_in_folder, Long())
      .def(
          "write_dataset",
          [](const std::string& path, const Trials& trials) { write_dataset(path, trials); },
          Long())
      .def("defaults", &defaults_of);
}

}  // namespace spdnn::python
