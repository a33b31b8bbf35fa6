#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/event_labels.h>
#include <spdnn/datasets/internal/unused_keys.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/yaml.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/reading_failure.h>
#include <spdnn/readers/internal/signal_file.h>
#include <spdnn/report/internal/data_page.h>

#include <nlohmann/json.hpp>

#include <iostream>
#include <unordered_map>

namespace spdnn::cli {
namespace {

using Json = nlohmann::ordered_json;

using Tally = std::unordered_map<std::string, int64_t>;

Json counts(const Tally& tally) {
  Names names;
  for (const auto& [name, count] : tally) names.push_back(name);
  // The keys are distinct, and `[]` would search all that are there.
  Json::object_t object;
  object.reserve(names.size());
  for (const std::string& name : distinct(std::move(names)))
    object.emplace_back(name, tally.at(name));
  return object;
}

Json counts(const Names& values) {
  Tally tally;
  for (const std::string& value : values) ++tally[value];
  return counts(tally);
}

/// The types of all the file's channels, and why some are not trained on.
void add_channels(Json& json, const Trials& trials) {
  if (trials.channels.empty() && trials.file_channels.names.empty()) return;
  json["channels"] = trials.channels;
  if (trials.file_channels.names.empty()) return;
  json["types"] = counts(trials.file_channels.types);
  json["left_out"] = Json::object();
  for (const auto& [name, reason] : internal::left_out(trials)) json["left_out"][name] = reason;
}

void add_groups(Json& json, const std::map<std::string, Names>& groups) {
  for (const std::string group : {"subject", "session", "run", "task"}) {
    if (groups.contains(group)) json[group + "s"] = counts(groups.at(group));
  }
}

Json describe_dataset(const Trials& trials) {
  Json json{{"type", "dataset"},
            {"kind", trials.space == Space::kSpd ? "matrices" : "signals"},
            {"shape", trials.x.sizes().vec()},
            {"trials", trials.size()},
            {"simulated", trials.simulated},
            {"classes", counts(trials.labels)}};
  add_groups(json, trials.groups);
  add_channels(json, trials);
  if (!trials.origin.layout.axes.empty()) json["stored_axes"] = trials.origin.layout.axes;
  if (trials.origin.start) json["start"] = *trials.origin.start;
  if (trials.sfreq > 0) json["sfreq"] = trials.sfreq;
  if (trials.space == Space::kSpd) {
    const Tensor values = eigenvalues(trials.x);
    json["smallest_eigenvalue"] = values.min().item<double>();
    json["largest_eigenvalue"] = values.max().item<double>();
  } else {
    json["missing_samples"] = trials.x.isnan().count_nonzero().item<int64_t>();
  }
  return json;
}

/// Adds the recording, without its samples, to those `seen`.
Json describe_recording(const DataFile& file, const DataSource& source, const Names& bad,
                        std::vector<Trials>& seen) {
  const Recording recording = read_recording(file.path, source.reading);
  Trials trials = internal::without_bad(recording.as_trials(), bad);
  internal::describe_origin(trials, file.path, internal::stem_of(file.path), file.groups);
  internal::apply_event_labels(trials, file.path, source);
  const Timeline& timeline = trials.timeline;
  Names names;
  for (const Event& event : timeline.events) names.push_back(event.name);
  Json json{{"type", "recording"}, {"format", format_of(file.path).name}};
  if (!recording.sources.dialect.empty()) json["read_as"] = recording.sources.dialect;
  json.update({{"shape", trials.x.sizes().slice(1).vec()},
               {"samples", trials.x.size(-1)},
               {"sfreq", recording.sfreq},
               {"sfreq_from", recording.sources.sfreq},
               {"seconds", static_cast<double>(trials.x.size(-1)) / recording.sfreq}});
  add_channels(json, trials);
  json.update({{"units", counts(recording.units)},
               {"units_from", recording.sources.unit},
               {"triggers", recording.triggers},
               {"events", nullptr},
               {"events_from", recording.sources.events},
               {"gaps", timeline.gaps.size()}});
  constexpr size_t kMostGaps = 20;
  for (size_t i = 0; i < std::min(timeline.gaps.size(), kMostGaps); ++i)
    json["first_gaps_at"].push_back(
        std::round(1e3 * static_cast<double>(timeline.gaps[i]) / recording.sfreq) / 1e3);
  json["missing_samples"] = trials.x.isnan().count_nonzero().item<int64_t>();
  seen.emplace_back(at::empty({1, 0})).groups = trials.groups;
  for (size_t i = 0; i < timeline.runs.size() && !file.groups.contains("run"); ++i)
    trials.groups["run"].push_back(text(i + 1));
  add_groups(json, trials.groups);
  json["events"] = counts(names);  // Last, since the object copies its values as it grows.
  return json;
}

/// The first recording stands for all, but for what adds up.
Json describe_recordings(const std::vector<DataFile>& files, const DataSource& source) {
  const Names bad = internal::bad_in_any(files, source.reading);
  std::vector<Trials> seen;
  const auto describe_one = [&](const DataFile& file) {
    return internal::within_memory(file.path,
                                   [&] { return describe_recording(file, source, bad, seen); });
  };
  Json all = describe_one(files.front());
  if (files.size() == 1) return all;
  all.erase("first_gaps_at");
  all["files"] = files.size();
  all["first_file"] = files.front().path.string();
  std::map<std::string, Tally> tallies;
  const auto add_up = [&](const Json& one) {
    for (const char* key : {"events", "subjects", "sessions", "runs", "tasks"}) {
      if (!one.contains(key)) continue;
      for (const auto& item : one[key].items())
        tallies[key][item.key()] += item.value().get<int64_t>();
    }
  };
  add_up(all);
  for (size_t i = 1; i < files.size(); ++i) {
    Json next = describe_one(files[i]);
    for (const char* key : {"samples", "gaps", "missing_samples"})
      all[key] = all[key].get<int64_t>() + next[key].get<int64_t>();
    all["seconds"] = all["seconds"].get<double>() + next["seconds"].get<double>();
    add_up(next);
    if (all["channels"] != next["channels"] || all["sfreq"] != next["sfreq"])
      all["with_other_channels_or_rate"].push_back(files[i].path.string());
  }
  for (const auto& [key, tally] : tallies) all[key] = counts(tally);
  internal::check_subjects(files, seen, source.pattern);
  all["shape"][1] = all["samples"];
  return all;
}

Json describe_model(const Path& path) {
  Pipeline model = Pipeline::load(path);
  const auto types = [](const auto& components) {
    Names names;
    for (const auto& component : components) names.push_back(component.type);
    return names;
  };
  int64_t parameters = 0;
  for (const Tensor& parameter : model.parameters()) parameters += parameter.numel();
  const DataDescription& data = model.data();
  Json json{{"input", data.input.describe()},
            {"input_shape", data.input.shape},
            {"classes", model.score_names()},
            {"channels", data.montage.channels},
            {"steps", types(model.spec().steps)},
            {"layers", types(model.spec().layers)},
            {"classifier", model.spec().classifier.type},
            {"task", model.regresses() ? "regression" : "classification"},
            {"members", model.spec().members.size()},
            {"parameters", parameters},
            {"simulated", data.simulated},
            {"uses_test_data", model.uses_test_data()},
            {"pipeline", emit_yaml(model.spec().resolved())}};
  if (model.says_unknown()) json["threshold"] = internal::Embedder(model).gate().threshold();
  return json;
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
  const std::vector<DataFile> files = internal::selected_files(source);
  if (!is_recording(files.front().path, source.reading)) return describe_dataset(load_data(source));
  internal::warn_about_unused_keys(source, files);
  return describe_recordings(files, source);
}

std::string plain(const Json& value) {
  if (value.is_string()) return printable(value.get<std::string>());
  if (value.is_primitive()) return value.dump();
  Names parts;
  for (const auto& item : value.items()) {
    constexpr size_t kMostNames = 200;
    if (value.is_object() && parts.size() == kMostNames)
      return text(join(parts), ", and ", value.size() - kMostNames, " more that --json lists");
    parts.push_back(value.is_array() ? plain(item.value())
                                     : text(printable(item.key()), " (", plain(item.value()), ")"));
  }
  return parts.empty() ? "none" : join(parts);
}

void draw(const Arguments& arguments) {
  const Path out = arguments.get("html");
  require(out.extension() == ".html" || out.extension() == ".htm", "--html ", out.string(),
          ": the name must end in .html");
  require(!arguments.has("json"), "pass --html or --json, not both");
  report::write_data_page(data_source(arguments, "FILE"), out);
  log_line("wrote " + out.string());
}

void inspect(const Arguments& arguments) {
  if (arguments.has("html")) return draw(arguments);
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
  return {
      "inspect",
      "Describe a dataset, a recording or a model",
      {"FILE"},
      {{"json", "", "Print JSON instead of text"},
       {"html", "FILE.html", "Draw the data instead: its spectra, channels, events and classes"},
       data_flag()},
      "spdnn inspect A01.npz",
      inspect};
}

}  // namespace spdnn::cli
