#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/experiment/internal/design.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/protocol.h>

namespace spdnn::internal {
namespace {

class ProtocolWriter {
 public:
  explicit ProtocolWriter(const Experiment& experiment)
      : config_(experiment.config()),
        trials_(without_values(experiment.trials())),
        folds_(experiment.folds()) {}

  Names sentences() const {
    const std::vector<Population> populations = populations_of(trials_, folds_);
    Names all;
    const auto is_pooled = [&](const Fold& fold) {
      return values("subject", fold.training).size() > 1;
    };
    if (std::ranges::any_of(folds_, is_pooled)) {
      all.emplace_back("A model is trained on several subjects together.");
    } else if (values("subject", index_range(trials_.size())).size() > 1) {
      all.emplace_back("Each subject has models of their own.");
    }
    std::map<std::string, Names> subjects;
    for (const Population& population : populations)
      subjects[split_text(population)].push_back(trials_.group("subject", population.rows[0]));
    for (const auto& [words, own] : subjects)
      all.push_back(subjects.size() > 1 ? text("For ", join(distinct(own)), ": ", words) : words);
    add_training(all);
    return all;
  }

 private:
  Names values(const std::string& group, const Indices& rows) const {
    Names names;
    for (const int64_t row : rows) names.push_back(trials_.group(group, row));
    return distinct(std::move(names));
  }

  std::vector<Indices> units(const Population& population, const std::string& by) const {
    std::vector<Indices> all = units_by(trials_.subset(population.rows), by);
    for (Indices& unit : all) unit = take(population.rows, unit);
    return all;
  }

  /// The largest unit that no fold parts.
  std::string whole_unit(const Population& population) const {
    for (std::string by : {"subject", "session", "run", "block"}) {
      if (by == "block" && !labels_follow_time(trials_.subset(population.rows))) break;
      const auto parts = [all = units(population, by)](const Fold* fold) {
        return parts_any(*fold, all);
      };
      if (std::ranges::none_of(population.folds, parts)) return by;
    }
    return "trial";
  }

  std::string split_text(const Population& population) const {
    const Fold& first = *population.folds.front();
    if (first.test.empty()) return "No trial is set aside for testing.";
    if (config_.folds.split.type == "calibration") return calibration_text(first);
    const std::string by = whole_unit(population);
    const size_t count = population.folds.size();
    if (count == 1 && is_group(by)) return held_out_text(first, by);
    if (count == 1) return text("Some ", by, "s of each recording are the test set.");
    const auto tests_one = [&](const Fold* fold) { return values(by, fold->test).size() == 1; };
    if (is_group(by) && std::ranges::all_of(population.folds, tests_one))
      return text("Each ", by, " is the test set in turn.");
    const Setting* order = config_.folds.split.resolved.find("order");
    const std::string kind = order != nullptr                                      ? order->value
                             : by != "trial" && config_.folds.split.type == "auto" ? "blocks"
                                                                                   : "random";
    return text(
        "The ", by == "block" ? "blocks of consecutive trials of one class" : by + "s",
        " are divided into ", count, " ", kind == "blocks" ? "consecutive" : kind,
        " parts, and each is the test set in turn.",
        by == "trial" ? " The training and test trials come from the same recordings." : "");
  }

  std::string held_out_text(const Fold& fold, const std::string& by) const {
    const Names tested = values(by, fold.test);
    const Names trained = values(by, fold.training);
    const auto listed = [&](const Names& names) {
      return text(by, names.size() > 1 ? "s " : " ", join(names));
    };
    return text("The test set is ", listed(tested), ", and the training set is ", listed(trained),
                ".");
  }

  std::string calibration_text(const Fold& fold) const {
    const std::string& by = config_.folds.split.resolved.find("by")->value;
    const std::string& target = trials_.group(by, fold.test.front());
    Indices own = fold.training;
    std::ranges::copy(fold.validation, std::back_inserter(own));
    const bool pools =
        std::erase_if(own, [&](int64_t row) { return trials_.group(by, row) != target; }) > 0;
    return text(by == "subject" ? "Each subject" : "The last session",
                " is tested on its last trials of each class. Training has ",
                own.empty() ? "none of its trials"
                            : text("its first ",
                                   config_.folds.split.resolved.find("trials_per_class")->value,
                                   " of each class"),
                pools ? text(", and those of the other ", by, "s.") : ".");
  }

  void add_training(Names& all) const {
    const TrainingOptions& training = config_.training;
    const Fold& first = folds_.front();
    if (!first.validation.empty()) {
      all.push_back(
          text("Some ", config_.folds.validation_by,
               "s of each training set are held out for validation",
               training.refit ? ", and the model is then trained again with them." : "."));
    }
    if (!config_.pipeline.trains()) return;
    if (!training.start_from.empty()) {
      all.push_back(text(training.start_layers
                             ? text("The first ", *training.start_layers, " layers start")
                             : "The network starts",
                         " from a saved model."));
    }
    const std::vector<Indices> others =
        training.pretraining.epochs > 0 ? pretraining_trials(trials_, first, training.pretraining)
                                        : std::vector<Indices>();
    if (!others.empty()) {
      const bool is_own =
          trials_.group("subject", others[0][0]) == trials_.group("subject", first.fitted()[0]) &&
          !config_.folds.split.make.across_subjects;
      all.push_back(text("The network is pretrained on other ", is_own ? "sessions" : "subjects",
                         " for ", training.pretraining.epochs, " epochs."));
    }
    if (training.epochs == 0 || first.training.empty()) {
      all.emplace_back("Its weights are not trained further.");
    } else if (training.patience > 0) {
      all.emplace_back("Training keeps the epoch that is best on the validation trials.");
    }
  }

  const Config& config_;
  Trials trials_;
  const std::vector<Fold>& folds_;
};

}  // namespace

Names protocol_of(const Experiment& experiment) {
  return ProtocolWriter(experiment).sentences();
}

}  // namespace spdnn::internal
