#include <spdnn/cli/command.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/experiment/evaluation.h>
#include <spdnn/experiment/internal/findings.h>
#include <spdnn/layers/internal/exponential.h>
#include <spdnn/model/internal/data_audit.h>

#include <nlohmann/json.hpp>

#include <iostream>

namespace spdnn::cli {
namespace {

constexpr const char* kSeen = "seen_in_training";

/// If the model has learned from some trials: their count, and the measures of the others.
Scores without_seen_trials(const Pipeline& model, const Trials& trials, Predictions predictions,
                           const Names& unknown) {
  const Indices seen =
      internal::rows_in(model.data().fingerprint, trials, index_range(trials.size()));
  if (seen.empty()) return {};
  const Indices unseen = complement(seen, trials.size());
  warn(text("the model was trained on ", seen.size(), " of these ", trials.size(),
            " trials, so its scores are too high",
            unseen.empty() ? "" : "; those named unseen_ leave them out"));
  Scores scores{{kSeen, static_cast<double>(seen.size())}};
  if (unseen.empty()) return scores;
  predictions.scores = take_rows(predictions.scores, unseen);
  predictions.retrieval.clear();
  for (const auto& [name, value] : score(predictions, take(trials.labels, unseen), unknown))
    scores.emplace_back("unseen_" + name, value);
  return scores;
}

void evaluate(const Arguments& arguments) {
  Pipeline model = load_model(arguments);
  if (arguments.has("every")) return evaluate_replay(arguments, model);
  for (const Flag& flag : replay_flags())
    require(!arguments.has(flag.name), "--", flag.name, " needs --every");
  const auto [trials, rejections] =
      internal::load_with_rejections(model, arguments.get("DATA"), arguments.all("set"));
  require(!trials.labels.empty(), arguments.get("DATA"),
          ": there are no labels `y`; use `spdnn predict`");
  const Names& known = model.data().classes;
  require(model.regresses() || model.says_unknown() ||
              std::ranges::max(class_indices(trials.labels, known)) >= 0,
          arguments.get("DATA"), ": its classes (", quote(join(distinct(trials.labels))),
          ") are not the model's (", quote(join(known)), ")");

  const Predictions predictions =
      predict(model, trials,
              {.enabled = arguments.has("retrieval"),
               .metric = internal::metric_of_embedding(model.spec().layers)});
  Names others = model.regresses() ? Names() : distinct(trials.labels);
  for (const std::string& name : known) std::erase(others, name);
  const Names unknown = model.says_unknown() ? others : Names();
  Scores scores = score(predictions, trials.labels, unknown);
  std::ranges::move(without_seen_trials(model, trials, predictions, unknown),
                    std::back_inserter(scores));
  Names classes = model.score_names();
  if (!model.says_unknown()) {
    std::ranges::copy(others, std::back_inserter(classes));
    classes = distinct(classes);
  }
  const auto confusion = model.regresses() ? std::vector<Indices>()
                                           : spdnn::confusion(predictions, trials.labels, classes);

  if (arguments.has("json")) {
    nlohmann::ordered_json json{{"trials", trials.size()},
                                {"simulated", trials.simulated},
                                {"uses_test_data", model.uses_test_data()}};
    for (const auto& [name, value] : scores) json[name] = value;
    if (json.contains(kSeen)) json[kSeen] = json[kSeen].get<int64_t>();
    if (!rejections.empty()) json["rejected_trials"] = rejections;
    if (!model.regresses()) json.update({{"classes", classes}, {"confusion", confusion}});
    std::cout << json.dump(2) << "\n";
    return;
  }
  std::vector<Names> rows{{"trials", text(trials.size())}};
  for (const auto& [name, value] : scores)
    rows.push_back({name, std::isnan(value) ? "-" : fixed_text(value, name == kSeen ? 0 : 4)});
  if (!rejections.empty())
    rows.push_back({"rejected_trials", internal::rejections_text(rejections)});
  std::vector<Names> counts{{"true \\ predicted"}};
  for (size_t i = 0; i < classes.size(); ++i) {
    counts.front().push_back(printable(classes[i]));
    counts.push_back({printable(classes[i])});
    for (const int64_t count : confusion[i]) counts.back().push_back(text(count));
  }
  std::cout << aligned_table(rows) << (model.regresses() ? "" : "\n" + aligned_table(counts));
  for (const std::string& line : caveats(trials.simulated, model.uses_test_data()))
    std::cout << line << "\n";
}

}  // namespace

Command evaluate_command() {
  std::vector<Flag> flags{{"json", "", "Print JSON instead of text"},
                          {"retrieval", "",
                           "Also score how often a trial's nearest neighbours in the embedding "
                           "have its class (mAP and Recall@K)"}};
  std::ranges::move(replay_flags(), std::back_inserter(flags));
  return {"evaluate",
          "Score a model on labelled data",
          {"MODEL", "DATA"},
          with_model_flags(flags),
          "spdnn evaluate runs/2a/folds/A01/model.h5 A01.npz --set data.select.session=1",
          evaluate};
}

}  // namespace spdnn::cli
