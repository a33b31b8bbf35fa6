#include <spdnn/common/log.h>
#include <spdnn/data/internal/rejections.h>
#include <spdnn/experiment/run_folder.h>
#include <spdnn/io/yaml.h>
#include <spdnn/model/pipeline.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/overview.h>
#include <spdnn/signal/internal/channel_health.h>
#include <spdnn/sweep/catalog.h>

#include <numeric>

namespace spdnn::report {
namespace {

/// The node at a dotted path; null if there is none.
const Setting& node_at(const Setting& root, const std::string& path) {
  static const Setting kAbsent;
  const Setting* node = &root;
  for (const std::string& key : split(path, '.')) node = node != nullptr ? node->find(key) : node;
  return node != nullptr ? *node : kAbsent;
}

/// A part's type, with the options that are not at their defaults.
std::string part_text(const Setting& part, const std::string& kind) {
  static const std::vector<CatalogSection> kCatalog = catalog();
  const std::string& type = node_at(part, "type").value;
  std::map<std::string, std::string> defaults{{"type", type}};
  for (const CatalogSection& known : kCatalog) {
    const auto help = std::ranges::find(known.types, type, &TypeHelp::type);
    if (known.name != kind || help == known.types.end()) continue;
    for (const OptionHelp& option : help->options) defaults[option.name] = option.default_value;
  }
  Names options;
  for (const Setting& option : part.items) {
    if (!option.is_null() && value_text(option) != defaults[option.key])
      options.push_back(text(option.key, ": ", value_text(option)));
  }
  return options.empty() ? type : text(type, " (", join(options), ")");
}

std::string parts_text(const Setting& parts, const std::string& kind, const char* separator) {
  Names texts;
  for (const Setting& part : parts.items) texts.push_back(part_text(part, kind));
  return join(texts, separator);
}

std::string counted(size_t count, const std::string& thing) {
  return text(count, " ", thing, count == 1 ? "" : "s");
}

std::vector<const Results::Row*> rows_of(const Results& results, const Method& method) {
  std::vector<const Results::Row*> rows;
  for (const Results::Row& row : results.rows) {
    if (row.run == method.run) rows.push_back(&row);
  }
  return rows;
}

std::string trials_text(const Path& model_file) {
  try {
    const LogRedirect silence([](const std::string&) {});
    const DataDescription data = Pipeline::load(model_file).data();
    const auto& [channels, sfreq] = data.montage;
    if (channels.empty() && sfreq == 0)
      return text(" The first steps leave each trial as ", shape_text(data.input.shape),
                  " values.");
    return text(" The model reads ",
                channels.empty() ? "signals" : counted(channels.size(), "channel"),
                sfreq > 0 ? text(" at ", sfreq, " Hz") : "", ".");
  } catch (const Error&) {
    return "";  // The models may have been deleted.
  }
}

/// 0 unless the model says "unknown".
double rejection_rate(const Method& method) {
  return parse_number(node_at(method.config, "model.unknown.false_rejection_rate").value)
      .value_or(0);
}

std::string data_text(const Results& results, const Method& method) {
  const Results::Run& run = results.runs[method.run];
  const std::string& path = node_at(method.config, "data.path").value;
  const Setting& seed = node_at(method.config, "data.simulate.seed");
  std::string words =
      seed.is_scalar() ? text("The data is simulated, with the seed ", seed.value, ".")
      : path.empty()
          ? ""
          : text("The data is read from “", (Path(path) / "").parent_path().filename().string(),
                 run.simulated ? "”, and is simulated." : "”.");
  for (const Setting& chosen : node_at(method.config, "data.select").items) {
    Names values(chosen.items.size());
    std::ranges::transform(chosen.items, values.begin(), &Setting::value);
    if (!values.empty())
      words += text(" Only trials of ", chosen.key, " ", join(values), " are used.");
  }
  Names classes = run.classes;
  if (rejection_rate(method) > 0) std::erase(classes, "unknown");
  words += run.classes.empty() ? " The target is a number."
                               : text(" The classes are ", join(classes), ".");
  words += trials_text(
      RunFolder::fold_folder(results.root / run.folder, rows_of(results, method).front()->fold) /
      "model.h5");
  size_t trials = 0;
  for (const auto& [name, subject] : method.subjects) trials += subject.trials;
  if (trials == 0) return words;
  return text(words, " The tests cover ", counted(trials, "trial"), " of ",
              counted(method.subjects.size(), "subject"), ".");
}

std::string fold_sizes(const std::vector<const Results::Row*>& rows, const Method& method) {
  Names sizes;
  double windows = 0;
  for (const std::string part : {"training", "validation", "test"}) {
    std::vector<double> counts(rows.size());
    std::ranges::transform(rows, counts.begin(),
                           [&](const Results::Row* row) { return row->figure(part + "_trials"); });
    const auto [least, most] = std::ranges::minmax(counts);
    windows = std::reduce(counts.begin(), counts.end());
    if (most > 0)
      sizes.push_back(text(least < most ? number_text(least) + " to " : "", number_text(most),
                           " for ", part == "test" ? "testing" : part));
  }
  for (const auto& [name, subject] : method.subjects)
    windows -= static_cast<double>(subject.trials);
  return text("That gives ", counted(rows.size(), "fold"), ". The ",
              windows > 0 ? "windows" : "trials", " of a fold are ", join(sizes), ".");
}

std::string protocol_text(const Results& results, const Method& method) {
  const std::vector<const Results::Row*> rows = rows_of(results, method);
  Names sentences = method.metrics.value("protocol", Names());
  if (const Setting& split = node_at(method.config, "evaluation.split");
      sentences.empty() && !split.is_null()) {
    sentences.push_back(
        text("The run has no record of its protocol. Its config asks for the split ",
             part_text(split, "splits"), "."));
  }
  sentences.push_back(fold_sizes(rows, method));
  Names held_out;
  for (const Setting& name : node_at(method.config, "evaluation.unknown_classes").items)
    held_out.push_back(name.value);
  if (!held_out.empty()) {
    sentences.push_back(text(
        "Training never sees ", join(held_out),
        ". Those trials are tested besides, as unknown ones, and the accuracy leaves them out."));
  }
  if (const double rate = rejection_rate(method); rate > 0) {
    sentences.push_back(text(
        "The model calls a trial unknown above a threshold that a share of ", number_text(rate),
        " of the validation trials exceeds. For a known class, that is an error."));
  }
  const Results::Run& run = results.runs[method.run];
  if (const size_t seeds = results.means_by("seed", method.label, "").size(); seeds > 1)
    sentences.push_back(text("Everything is repeated with ", seeds, " seeds."));
  if (!run.select.empty())
    sentences.emplace_back("Each fold chooses among the settings on its own validation trials.");
  if (run.uses_test_data)
    sentences.emplace_back("The model adapts to the test trials, without their labels.");
  return join(sentences, " ");
}

/// How often each setting was chosen, if the folds chose.
std::string choices_text(const Results& results, const Method& method) {
  std::map<std::string, size_t> counts;
  for (const Results::Row& row : results.rows) {
    const Results::Run& run = results.runs[row.run];
    if (row.selected && !run.select.empty() && run.label() == method.label)
      ++counts[run.setting_text()];
  }
  Names choices;
  for (const auto& [setting, count] : counts)
    choices.push_back(text(setting, " in ", counted(count, "fold")));
  return join(choices, "; ");
}

std::string model_text(const Setting& model) {
  Names parts{parts_text(node_at(model, "steps"), "steps", " → "),
              parts_text(node_at(model, "layers"), "layers", " → "),
              part_text(node_at(model, "classifier"), "classifiers")};
  std::erase_if(parts, [](const std::string& part) { return part.empty() || part == "none"; });
  Names members;
  for (const Setting& member : node_at(model, "ensemble").items)
    members.push_back(model_text(member));
  return members.empty() ? join(parts, " → ") : "The mean of: " + join(members, "; ");
}

std::string training_text(const Setting& config) {
  const bool may_stop = parse_number(node_at(config, "training.early_stopping.patience").value) > 0;
  return text(may_stop ? "Up to " : "", node_at(config, "training.epochs").value,
              " epochs in batches of ", node_at(config, "training.batch_size").value, " by ",
              node_at(config, "optimizer.type").value, " at a learning rate of ",
              node_at(config, "optimizer.learning_rate").value, ", with the loss ",
              parts_text(node_at(config, "losses"), "losses", " + "));
}

std::string pipelines(const Results& results, const std::vector<Method>& methods) {
  std::vector<Names> rows{
      {"Method", "Steps", "Model", "Training", "Settings that the folds chose in place of these"}};
  std::string configs;
  for (const Method& method : methods) {
    if (method.config.is_null()) continue;
    const bool trains = rows_of(results, method).front()->figure("epochs") > 0;
    rows.push_back({methods.size() > 1 ? method.label : "",
                    parts_text(node_at(method.config, "steps"), "steps", " → "),
                    model_text(node_at(method.config, "model")),
                    trains ? training_text(method.config) : "", choices_text(results, method)});
    configs +=
        element("h3", escape(method.label)) + element("pre", escape(emit_yaml(method.config)));
  }
  if (configs.empty()) return "";
  return table(rows, "pipelines") +
         remark(
             "Options at their defaults are left out. The steps include those that spdnn adds, "
             "such as repair_rank, which changes only singular matrices.") +
         details("Every key of the config", configs, /*open=*/false);
}

/// What may have bent the result.
std::string cautions_text(const Results& /*results*/, const Method& method) {
  Names sentences = method.metrics.value("confounds", Names());
  std::vector<internal::ChannelFault> faults;
  for (const auto& one : method.metrics.value("faulty_channels", nlohmann::json::array())) {
    faults.push_back({one.at("channel"), one.at("fault"), one.at("detail"),
                      Path(one.at("place").get<std::string>()).filename().string()});
  }
  std::ranges::move(internal::fault_sentences(faults), std::back_inserter(sentences));
  if (const int64_t count = method.metrics.value("saturated_trials", 0); count > 0)
    sentences.push_back(text("a channel is saturated in ", counted(count, "trial")));
  for (std::string& sentence : sentences) {
    sentence.front() = static_cast<char>(std::toupper(sentence.front()));
    sentence += '.';
  }
  return join(sentences, " ");
}

std::string rejected_trials(const std::vector<Method>& methods) {
  const std::map<std::string, std::string> meanings{{"skip", "epochs: an event of skip"},
                                                    {"gap", "epochs: an end or a gap"}};
  std::vector<Names> rows{{"Method", "Dropped by", "Class", "Trials"}};
  for (const Method& method : methods) {
    auto counts = method.metrics.value("rejected_trials", internal::RejectionCounts());
    for (const auto& fold : method.metrics.value("folds", nlohmann::json::array())) {
      for (const auto& [name, count] :
           fold.value("rejected_in_training", std::map<std::string, int64_t>()))
        counts["a fitted step, from training alone, summed over the folds"][name] += count;
    }
    for (const auto& [reason, classes] : counts) {
      for (const auto& [name, count] : classes) {
        rows.push_back({methods.size() > 1 ? method.label : "",
                        meanings.contains(reason) ? meanings.at(reason) : reason, name,
                        text(count)});
      }
    }
  }
  return table(rows, "rejected");
}

/// Says a text once for all the methods that share it.
std::string shared_texts(const Results& results, const std::vector<Method>& methods,
                         std::string (*describe)(const Results&, const Method&)) {
  std::vector<std::pair<std::string, Names>> groups;
  for (const Method& method : methods) {
    const std::string words(trim(describe(results, method)));
    if (words.empty()) continue;
    const auto group =
        std::ranges::find_if(groups, [&](const auto& other) { return other.first == words; });
    (group == groups.end() ? groups.emplace_back(words, Names()) : *group)
        .second.push_back(method.label);
  }
  std::string html;
  for (const auto& [words, labels] : groups)
    html += element(
        "p",
        (labels.size() < methods.size() ? element("em", escape(join(labels, "; ") + ":")) : "") +
            escape(words));
  return html;
}

}  // namespace

std::string overview(const Results& results, const std::vector<Method>& methods) {
  return section("Data", shared_texts(results, methods, data_text) + rejected_trials(methods)) +
         section("Cautions", shared_texts(results, methods, cautions_text)) +
         section("Protocol", shared_texts(results, methods, protocol_text)) +
         section("Pipeline", pipelines(results, methods));
}

}  // namespace spdnn::report
