#include <spdnn/common/internal/later_option.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/data/partition.h>
#include <spdnn/evaluation/internal/automatic_split.h>
#include <spdnn/evaluation/internal/calibration.h>
#include <spdnn/evaluation/splits.h>

#include <set>

namespace spdnn {
namespace {

Fold fold_testing_on(std::string name, Indices test, int64_t count) {
  std::ranges::sort(test);
  Indices training = complement(test, count);
  return {std::move(name), std::move(training), {}, std::move(test)};
}

Names group_values(const Trials& trials, const std::string& group, const char* remedy) {
  require(trials.groups.contains(group) && std::ranges::count(trials.groups.at(group), "") == 0,
          "the data has no `", group, "`; add that variable, or ", remedy);
  return distinct(trials.groups.at(group));
}

Indices trials_with(const Trials& trials, const std::string& group, const Names& values) {
  return internal::rows_with(trials.groups.at(group), values);
}

constexpr const char* kUseKfold = "set evaluation.split to kfold";

Split configure_session(Fields& fields) {
  Names training;
  Names test;
  fields.option("train", training, "Sessions to train on; by default all others");
  fields.option("test", test, "Sessions to test on; by default the last");
  for (const std::string& session : test) {
    fields.check(std::ranges::count(training, session) == 0, "test",
                 text("session ", quote(session), " is in both train and test"));
  }
  return {[=](const Trials& trials, const Random&) {
    const Names present = group_values(trials, "session", kUseKfold);
    require(present.size() >= 2, "there is only one session; ", kUseKfold);
    for (const Names& listed : {training, test}) {
      for (const std::string& session : listed) {
        require(std::ranges::count(present, session) > 0, "there is no session ", quote(session),
                "; the sessions are ", join(present));
      }
    }
    Fold fold = fold_testing_on(
        "", trials_with(trials, "session", test.empty() ? Names{present.back()} : test),
        trials.size());
    if (training.empty()) return std::vector{fold};
    fold.training = trials_with(trials, "session", training);
    if (test.empty()) fold.test = complement(fold.training, trials.size());
    require(!fold.test.empty(), "no session is left to test on");
    return std::vector{fold};
  }};
}

/// `count` sorted parts, in the order of the data: consecutive, or dealt out in turn. Blocks are
/// dealt class by class.
std::vector<Indices> deal_in_order(const Trials& trials, const std::string& by, int64_t count,
                                   bool consecutive) {
  std::map<std::string, std::vector<Indices>> strata;
  for (Indices& unit : internal::units_by(trials, by))
    strata[by == "block" ? trials.labels.at(unit.front()) : ""].push_back(std::move(unit));
  std::vector<Indices> parts(count);
  for (const auto& [label, units] : strata) {
    const int64_t size = std::ssize(units);
    require(size >= count, count, " folds need at least ", count, " ", by, "s",
            label.empty() ? "" : " of the class " + quote(label), ", but there are ", size);
    for (int64_t i = 0, part = 0, end = 0; i < size; ++i) {
      // The first parts take the remainder.
      if (i == end) end += size / count + (part++ < size % count ? 1 : 0);
      std::ranges::copy(units[i], std::back_inserter(parts[consecutive ? part - 1 : i % count]));
    }
  }
  return parts;
}

Split configure_kfold(Fields& fields) {
  int64_t count = 5;
  std::string by = "trial";
  fields.option("folds", count, "Number of folds", {.low = 2});
  fields.choice("by", by, {"trial", "block", "run", "session", "subject"},
                "Unit that goes into a fold whole. A block is a stretch of trials of one class; "
                "trials and blocks are stratified by class");
  std::string order = "random";
  internal::bind_if_written(fields, [&](Fields& later) {
    later.choice("order", order, {"random", "blocks", "interleaved"},
                 "How the units are assigned to folds; blocks are consecutive, and only random is "
                 "stratified");
  });
  const auto make = [=](const Trials& trials, Random random) {
    if (internal::is_group(by)) group_values(trials, by, "split by trial");
    std::vector<Fold> folds;
    for (Indices& part : order == "random" ? deal(trials, by, count, random)
                                           : deal_in_order(trials, by, count, order == "blocks")) {
      folds.push_back(
          fold_testing_on(text("fold", folds.size() + 1), std::move(part), trials.size()));
    }
    return folds;
  };
  return {make, by == "subject"};
}

Split configure_leave_one_out(Fields& fields) {
  std::string by = "run";
  fields.choice("by", by, {"run", "session", "subject"},
                "Unit that is left out for testing in each fold");
  const auto make = [=](const Trials& trials, const Random&) {
    const Names values = group_values(trials, by, kUseKfold);
    require(values.size() >= 2, "there is only one ", by, " to leave out; ", kUseKfold);
    std::vector<Fold> folds;
    for (const std::string& value : values) {
      folds.push_back(fold_testing_on(by == "subject" ? value : by + value,
                                      trials_with(trials, by, {value}), trials.size()));
    }
    return folds;
  };
  return {make, by == "subject"};
}

Split configure_auto(Fields& /*fields*/) {
  return {[](const Trials& trials, const Random& random) {
    return split_registry().parse(internal::automatic_split(trials), "").make.make(trials, random);
  }};
}

Split configure_none(Fields& fields) {
  fields.exempt(Invariant::kNoiseIsChance, "it tests on nothing");
  return {[](const Trials& trials, const Random&) {
    return std::vector{fold_testing_on("", {}, trials.size())};
  }};
}

void set_aside_validation(Fold& fold, const Trials& trials, const FoldOptions& options,
                          Random random) {
  if (options.validation_fraction == 0 || fold.training.empty()) return;
  const Trials training = trials.subset(fold.training);
  if (internal::is_group(options.validation_by))
    group_values(training, options.validation_by, "validate by trial");
  const Indices held =
      hold_out(training, options.validation_by, options.validation_fraction, random);
  fold.validation = take(fold.training, held);
  fold.training = take(fold.training, complement(held, training.size()));
}

}  // namespace

Registry<Split>& split_registry() {
  static Registry<Split> registry(
      "split",
      {{"session", "Trains on some recording days and tests on others", configure_session},
       {"kfold", "Cross-validation over trials, runs, days or subjects", configure_kfold},
       {"leave_one_out", "Tests on each run, day or subject in turn", configure_leave_one_out},
       {"calibration",
        "Trains on the first few trials of a new subject or day, and tests on its last",
        internal::configure_calibration},
       {"auto",
        "Tests on the last day, or else on each run in turn, or else on folds of whole blocks or "
        "of trials",
        configure_auto},
       {"none", "Trains on everything, for a model to deploy", configure_none}});
  return registry;
}

void FoldOptions::bind(Fields& fields) {
  fields.choice(
      "scope", scope,
      {{"auto", Scope::kAuto}, {"subject", Scope::kSubject}, {"pooled", Scope::kPooled}},
      "Whether each subject gets a model or all share one; auto pools only for a split by subject");
  split = split_registry().one(fields, "split", "kfold", "Split that sets the test data aside");
  fields.check(scope != Scope::kSubject || !split.make.across_subjects, "scope",
               "a split by subject needs scope: pooled");
  fields.section("validation", [&](Fields& validation) {
    validation.option("fraction", validation_fraction,
                      "Share of each training set that is held out for validation",
                      kFractionBelowOne);
    validation.choice("by", validation_by, {"trial", "block", "run", "session", "subject"},
                      "Unit that is held out whole for validation");
    validation.unused_unless(validation_fraction > 0, {"by"}, "without a fraction");
  });
  const auto bind_held_out = [&](Fields& later) {
    later.option("unknown_classes", unknown_classes,
                 "Classes that training never sees. `unknown_roc_auc` says how well their test "
                 "trials are told from those of the known classes");
  };
  unknown_classes.empty() ? internal::bind_if_written(fields, bind_held_out)
                          : bind_held_out(fields);
  const auto bind_permutations = [&](Fields& later) {
    later.option(
        "permutations", permutations,
        "Repeat the evaluation so often with shuffled labels, to give each subject a `p_value`",
        {0, 1e6});
  };
  permutations == 0 ? internal::bind_if_written(fields, bind_permutations)
                    : bind_permutations(fields);
}

std::vector<Fold> make_folds(const Trials& trials, const FoldOptions& options,
                             const Random& random) {
  const Trials all = internal::without_values(trials);
  const bool pooled = options.scope == Scope::kPooled || options.split.make.across_subjects ||
                      !all.groups.contains("subject");
  const Names classes = distinct(all.labels);
  for (const std::string& name : options.unknown_classes) {
    require(std::ranges::count(classes, name) > 0, "evaluation.unknown_classes: there is no class ",
            quote(name), "; ", suggestion(name, classes));
  }
  std::vector<Fold> folds;
  std::set<std::string> names;
  for (const std::string& subject : pooled ? Names{""} : distinct(all.groups.at("subject"))) {
    const Indices members =
        pooled ? index_range(all.size()) : trials_with(all, "subject", {subject});
    const std::string place = options.split.place + (pooled ? "" : ", subject " + quote(subject));
    for (const Fold& part : at_place(place, [&] {
           return options.split.make.make(all.subset(members), random.fork("split").fork(subject));
         })) {
      Fold fold{subject + (subject.empty() || part.name.empty() ? "" : "-") + part.name,
                take(members, part.training),
                {},
                take(members, part.test),
                take(members, part.others)};
      if (fold.name.empty()) fold.name = "pooled";
      for (const std::string& name : options.unknown_classes) {
        for (Indices* rows : {&fold.training, &fold.others})
          std::erase_if(*rows, [&](int64_t trial) { return all.labels[trial] == name; });
      }
      require(names.insert(fold.name).second, "two folds are named ", quote(fold.name),
              "; rename a subject");
      at_place("evaluation.validation, fold " + quote(fold.name), [&] {
        set_aside_validation(fold, all, options, random.fork("validation").fork(fold.name));
      });
      folds.push_back(std::move(fold));
    }
  }
  return folds;
}

}  // namespace spdnn
