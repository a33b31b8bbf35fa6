#include <spdnn/cli/command.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/data_source.h>
#include <spdnn/io/file_kind.h>
#include <spdnn/io/recording.h>
#include <spdnn/io/yaml.h>
#include <spdnn/linalg/eigh.h>

#include <nlohmann/json.hpp>

#include <iostream>

namespace spdnn::cli {
namespace {

using Json = nlohmann::ordered_json;

Json counts(const Names& values) {
  Json json = Json::object();
  for (const std::string& value : distinct(values)) json[value] = std::ranges::count(values, value);
  return json;
}

Json describe_dataset(const Trials& trials) {
  Json json{{"type", "dataset"},
            {"kind", trials.space == Space::kSpd ? "matrices" : "signals"},
            {"shape", trials.x.sizes().vec()},
            {"trials", trials.size()},
            {"simulated", trials.simulated},
            {"classes", counts(trials.labels)}};
  for (const std::string group : {"subject", "session", "run"}) {
    if (trials.groups.contains(group)) json[group + "s"] = counts(trials.groups.at(group));
  }
  if (!trials.channels.empty()) json["channels"] = trials.channels;
  if (trials.sfreq > 0) json["sfreq"] = trials.sfreq;
  if (trials.space == Space::kSpd) {
    const Tensor values = eigenvalues(trials.x);
    json["smallest_eigenvalue"] = values.min().item<double>();
    json["largest_eigenvalue"] = values.max().item<double>();
  } else {
    json["missing_samples"] = trials.x.isnan().sum().item<int64_t>();
  }
  return json;
}

Json describe_recording(const Recording& recording) {
  Names names;
  for (const Event& event : recording.timeline.events) names.push_back(event.name);
  return {{"type", "recording"},
          {"shape", recording.signal.sizes().vec()},
          {"samples", recording.signal.size(1)},
          {"sfreq", recording.sfreq},
          {"seconds", static_cast<double>(recording.signal.size(1)) / recording.sfreq},
          {"channels", recording.channels},
          {"units", counts(recording.units)},
          {"triggers", recording.triggers},
          {"events", counts(names)},
          {"gaps", recording.timeline.gaps.size()},
          {"missing_samples", recording.signal.isnan().sum().item<int64_t>()}};
}

Json describe_model(const Path& path) {
  Pipeline model = Pipeline::load(path);
  const auto types = [](const auto& components) {
    Names names;
    for (const auto& component : components) names.push_back(component.type);
    return names;
  };
  int64_t parameters = 0;
  for (const Tensor& parameter : model.network().network->parameters())
    parameters += parameter.numel();
  const DataDescription& data = model.data();
  return {{"input", data.input.describe()},
          {"input_shape", data.input.shape},
          {"classes", data.classes},
          {"channels", data.montage.channels},
          {"steps", types(model.spec().steps)},
          {"layers", types(model.spec().layers)},
          {"classifier", model.spec().classifier.type},
          {"parameters", parameters},
          {"simulated", data.simulated},
          {"uses_test_data", model.uses_test_data()},
          {"pipeline", emit_yaml(model.spec().resolved())}};
}

Json describe(const Arguments& arguments) {
  const Path path = arguments.get("FILE");
  if (std::filesystem::is_regular_file(path) && file_kind(path) == FileKind::kHdf5) {
    Json json = at_place(path.string(), [&] {
      const Hdf5Reader file(path);
      return Json{{"type", stamped_kind(file)},
                  {"format_version", parse_integer(file.read_text("format_version")).value_or(0)}};
    });
    if (json["type"] == "model") json.update(describe_model(path));
    const std::string type = json["type"];
    if (!type.empty() && type != "dataset" && type != "recording") return json;
  }
  const DataSource source = data_source(arguments, "FILE");
  if (std::filesystem::is_regular_file(path) && is_recording(path, source.reading))
    return describe_recording(read_recording(path, source.reading));
  return describe_dataset(load_data(source, [](const Trials& first) {
    require(first.space != Space::kRecording,
            "these are recordings; inspect one at a time, such as ", first.group("file", 0));
    return std::identity();
  }));
}

std::string plain(const Json& value) {
  if (value.is_string()) return printable(value.get<std::string>());
  if (value.is_primitive()) return value.dump();
  Names parts;
  for (const auto& item : value.items()) {
    parts.push_back(value.is_array() ? plain(item.value())
                                     : text(printable(item.key()), " (", plain(item.value()), ")"));
  }
  return parts.empty() ? "none" : join(parts);
}

void inspect(const Arguments& arguments) {
  Json json = describe(arguments);
  if (arguments.has("json")) {
    std::cout << json.dump(2, ' ', false, Json::error_handler_t::replace) << "\n";
    return;
  }
  const std::string pipeline = json.value("pipeline", "");
  json.erase("pipeline");
  std::vector<Names> rows;
  for (const auto& item : json.items()) rows.push_back({item.key(), plain(item.value())});
  std::cout << aligned_table(rows) << (pipeline.empty() ? "" : "\n") << pipeline;
}

}  // namespace

Command inspect_command() {
  return {"inspect",
          "Describe a dataset, a recording or a model",
          {"FILE"},
          {{"json", "", "Print JSON"}, data_flag()},
          "spdnn inspect A01.npz",
          inspect};
}

}  // namespace spdnn::cli
