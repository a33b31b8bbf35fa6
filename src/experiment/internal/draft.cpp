#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/evaluation/internal/automatic_split.h>
#include <spdnn/evaluation/splits.h>
#include <spdnn/experiment/internal/data_checks.h>
#include <spdnn/experiment/internal/design.h>
#include <spdnn/experiment/internal/draft.h>
#include <spdnn/io/yaml.h>

#include <nlohmann/json.hpp>
#include <spdnn_recipes.h>

#include <set>

namespace spdnn::internal {
namespace {

/// A name as YAML reads it back.
std::string scalar(const std::string& name) {
  const bool is_plain =
      !name.empty() && lowercase(name) != "null" &&
      std::ranges::all_of(name, [](unsigned char letter) { return std::isalnum(letter) != 0; });
  return is_plain
             ? name
             : nlohmann::json(name).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string list_of(Names names) {
  std::ranges::transform(names, names.begin(), scalar);
  return text("[", join(names), "]");
}

/// A part of a config whose options are scalars, on one line.
std::string flow_text(const Setting& setting) {
  Names entries;
  for (const Setting& item : setting.items) entries.push_back(text(item.key, ": ", item.value));
  if (entries.size() > 1) return text("{", join(entries), "}");
  return (setting.is_map() ? setting.items.front() : setting).value;
}

/// The lines of a recipe from the first that holds `first` to before the one that starts with
/// `end`.
std::string lines_of(std::string_view recipe, std::string_view first, std::string_view end) {
  const size_t start = recipe.rfind('\n', recipe.find(first)) + 1;
  return std::string(recipe.substr(start, recipe.find(text("\n", end), start) + 1 - start));
}

/// −1 for a name that suggests an early session, 1 for a late one, and otherwise 0.
int stage_of_session(const std::string& name) {
  const std::string word = lowercase(name);
  const auto starts_with_any = [&](const Names& starts) {
    return std::ranges::any_of(starts, [&](const auto& start) { return word.starts_with(start); });
  };
  if (word == "t" || starts_with_any({"pre", "before", "base", "train", "calib", "offline"}))
    return -1;
  return word == "e" || starts_with_any({"post", "after", "test", "eval", "online"}) ? 1 : 0;
}

class Draft {
 public:
  explicit Draft(const DataSketch& sketch) : sketch_(sketch), index_(sketch.index) {
    if (!sketch.usual_runs.empty())
      index_ = index_.subset(rows_with(index_.groups.at("run"), sketch.usual_runs));
    regression_ = !sketch.cues && looks_like_measurement(index_);
  }

  std::string write(const Setting& given) {
    yaml_ =
        "# A draft by `spdnn init`. Check each line that is marked GUESS, and then train it.\n"
        "seed: 0\n";
    if (regression_) add("task: regression", "GUESS: y has too many values to be classes.");
    write_data(given);
    yaml_ += "\nsteps:\n";
    write_pipeline();
    write_evaluation();
    return yaml_;
  }

 private:
  /// A long comment stands above its line.
  void add(const std::string& line, const std::string& comment) {
    const std::string words = printable(comment);
    if (line.size() + words.size() <= 96) {
      yaml_ += text(line, "  # ", words, "\n");
      return;
    }
    const std::string margin = line.substr(0, line.find_first_not_of(' ')) + "#";
    std::string current = margin;
    for (const std::string& word : split(words, ' ')) {
      if (current.size() + word.size() >= 100) yaml_ += std::exchange(current, margin) + "\n";
      current += " " + word;
    }
    yaml_ += text(current, "\n", line, "\n");
  }

  size_t count_of(const std::string& group) const {
    return index_.groups.contains(group) ? distinct(index_.groups.at(group)).size() : 0;
  }

  std::string contents() const {
    const FileLayout& layout = sketch_.layout;
    const size_t files = sketch_.files.size();
    return text(files, files == 1 ? " file" : " files", " with ",
                sketch_.cues                  ? "continuous recordings"
                : layout.space == Space::kSpd ? "matrices"
                                              : "trials",
                " of ", layout.channels.size(), " channels",
                layout.sfreq > 0 ? text(" at ", layout.sfreq, " Hz") : "", ".");
  }

  void write_data(const Setting& given) {
    yaml_ += "\ndata:\n";
    add("  path: " + scalar(sketch_.location),
        contents() + (sketch_.left_out.empty() ? ""
                                               : text(" GUESS: the others are left out, because "
                                                      "they are unreadable or unlike these: ",
                                                      quote(join(sketch_.left_out)), ".")));
    const auto lacks = [&](const char* key) { return given.find(key) == nullptr; };
    Names groups;
    for (const char* group : {"subject", "session", "run"}) {
      if (const size_t count = count_of(group); count > 0)
        groups.push_back(text(count, " ", group, count == 1 ? "" : "s"));
    }
    if (!sketch_.pattern.empty() && lacks("pattern")) {
      add("  pattern: " + scalar(sketch_.pattern),
          text("GUESS from the names: ", join(groups), "."));
    } else {
      yaml_ += text(
          "  # They hold ", join(groups), ".",
          sketch_.files.size() > 1 && lacks("pattern") ? " If that is wrong, add a `pattern`." : "",
          "\n");
    }
    if (sketch_.pattern.find("{session}") != std::string::npos && lacks("session_order"))
      write_session_order();
    if (!sketch_.usual_runs.empty() && lacks("select")) {
      add(text("  select: {run: ", list_of(sketch_.usual_runs), "}"),
          "GUESS: most subjects lack the other runs, whose events may mean something else.");
    }
    if (!sketch_.rate_guess.empty())
      add(text("  sfreq: ", sketch_.layout.sfreq), text("GUESS: ", sketch_.rate_guess, "."));
    for (const Setting& key : given.items) {
      for (const std::string& line : split(trim(emit_yaml(Setting::map().set(key.key, key))), '\n'))
        yaml_ += text("  ", line, "\n");
    }
  }

  /// Sessions that are words need not be in the order of the alphabet.
  void write_session_order() {
    if (count_of("session") < 2) return;
    Names sessions = distinct(index_.groups.at("session"));
    const auto is_number = [](const std::string& name) {
      return std::isdigit(static_cast<unsigned char>(name[0])) != 0;
    };
    if (std::ranges::all_of(sessions, is_number)) return;
    std::ranges::stable_sort(sessions, {}, stage_of_session);
    add("  session_order: " + list_of(sessions), "GUESS: their order in time. The last is tested.");
  }

  void write_epochs(double start, double duration) {
    if (!sketch_.cues) return;
    Names counts;
    for (const std::string& name : sketch_.cues->names)
      counts.push_back(text(name, " (", std::ranges::count(index_.labels, name), ")"));
    const Names& others = sketch_.cues->passed_over;
    yaml_ += "  - type: epochs\n";
    add("    events: " + list_of(sketch_.cues->names),
        text("GUESS: the classes are ", join(counts), ".",
             others.empty()
                 ? ""
                 : text(" Left out, as rare or as a part of every trial: ", join(others), "."),
             " To name them, write {event: class, ...}."));
    add(text("    start: ", start), "GUESS, in seconds after the event.");
    add(text("    duration: ", duration),
        text("GUESS: the events are about ", fixed_text(sketch_.cues->spacing, 1), " s apart."));
  }

  void name_recipe(const std::string& recipe, const std::string& reason) {
    yaml_ += text("  # GUESS: the recipe ", recipe, ", because ", reason, ".\n");
  }

  void write_ssvep() {
    std::vector<double> lines;
    Names found;
    for (const auto& [label, hertz] : sketch_.flicker) {
      found.push_back(text(label, " at ", hertz, " Hz"));
      lines.insert(lines.end(), {hertz, 2 * hertz});
    }
    std::ranges::sort(lines);
    lines.erase(std::ranges::unique(lines).begin(), lines.end());
    Names bands;
    for (const double hertz : lines) {
      if (hertz < 0.45 * sketch_.layout.sfreq)
        bands.push_back(text("[", hertz - 0.2, ", ", hertz + 0.2, "]"));
    }
    name_recipe("ssvep", "classes have spectral lines of their own");
    yaml_ += "  - type: filter_bank\n";
    add(text("    bands: [", join(bands), "]"),
        text("GUESS: ", join(found), ", and twice those. Add any stimulus that is missing."));
    yaml_ += "    order: 1\n";
    const double end = std::floor(2 * std::min(5.0, sketch_.trial_seconds())) / 2;
    const double start = end >= 4 ? 2 : 0.5;
    write_epochs(start, end - start);
    yaml_ += lines_of(kSsvepRecipe, "type: covariance", "evaluation:");
  }

  void write_pipeline() {
    const FileLayout& layout = sketch_.layout;
    const double highest = std::floor(0.45 * layout.sfreq);
    std::vector<double> sizes;
    for (const std::string& name : regression_ ? Names() : distinct(index_.labels))
      sizes.push_back(static_cast<double>(std::ranges::count(index_.labels, name)));
    const bool can_filter = layout.space != Space::kSpd && highest > 12 && layout.shape.size() < 3;
    if (regression_) {
      if (layout.space != Space::kSpd)
        yaml_ += lines_of(kImageryRecipe, "type: covariance", "  - ");
      yaml_ += "  - tangent_space\n\nmodel:\n  classifier: ridge\n\n";
    } else if (can_filter && !sketch_.flicker.empty()) {
      write_ssvep();
    } else if (!sketch_.cues && sizes.size() > 8) {
      yaml_ += "  # GUESS: no recipe is for so many classes, so this is the usual baseline.\n";
      if (layout.space != Space::kSpd)
        yaml_ += lines_of(kImageryRecipe, "type: covariance", "  - ");
      yaml_ += "  - repair_rank\n\nmodel:\n  classifier: tangent_logistic\n\n";
    } else if (can_filter && looks_event_related(sizes, sketch_.cues ? sketch_.cues->spacing
                                                                     : sketch_.trial_seconds())) {
      name_recipe("erp", "the trials are short, or one class is rare");
      yaml_ += text("  - {type: bandpass, low: ", sketch_.cues ? 1 : 0,
                    ", high: ", std::min(24.0, highest), "}\n");
      write_epochs(0, 0.8);
      yaml_ += "\n" + lines_of(kErpRecipe, "model:", "evaluation:");
    } else {
      name_recipe("motor-imagery", can_filter ? "nothing points to an evoked response"
                                              : "it needs only covariances");
      if (can_filter)
        yaml_ += text("  - {type: bandpass, low: 8, high: ", std::min(30.0, highest), "}\n");
      if (layout.space == Space::kSignals && layout.sfreq == 0)
        yaml_ +=
            "  # The file states no rate. Set data.sfreq, and add a `bandpass` unless the trials "
            "are filtered.\n";
      write_epochs(0.5, std::clamp(std::floor(2 * sketch_.trial_seconds()) / 2 - 0.5, 1.0, 3.0));
      std::string rest = lines_of(kImageryRecipe,
                                  layout.space == Space::kSpd ? "type: recenter"
                                  : can_filter                ? "type: time_delay"
                                                              : "type: covariance",
                                  "evaluation:");
      if (const std::string by = "by: run"; !index_.groups.contains("run"))
        rest.replace(rest.find(by), by.size(), "by: session");
      yaml_ += rest;
    }
  }

  void write_evaluation() {
    yaml_ += "evaluation:\n";
    const Trials index =
        stratified_index(index_, regression_ ? Task::kRegression : Task::kClassification);
    const std::vector<Indices> subjects = index.partition({"subject"});
    FoldOptions options;
    options.split = split_registry().parse(Setting("auto"), "");
    std::vector<Fold> folds;
    try {
      if (!each_has_one_class(index, subjects)) folds = make_folds(index, options, Random(0));
    } catch (const InputError&) {
      folds.clear();
    }
    const auto lacks_classes = [&](const Fold& fold) {
      return distinct(take(index.labels, fold.training)).size() < 2;
    };
    if (subjects.size() > 1 && (folds.empty() || std::ranges::any_of(folds, lacks_classes))) {
      add(text("  split: {type: kfold, by: subject, folds: ", std::min<size_t>(5, subjects.size()),
               "}"),
          "GUESS: some subjects have too few trials or classes for a model of their own.");
    } else if (folds.empty()) {
      add("  split: auto", "There may be too few trials to divide.");
    } else {
      std::set<std::string> splits;
      for (const Indices& rows : subjects)
        splits.insert(flow_text(automatic_split(index.subset(rows))));
      add("  split: " + (splits.size() == 1 ? *splits.begin() : "auto"),
          text("Each subject gets its own models, which makes ", folds.size(),
               folds.size() == 1 ? " fold." : " folds."));
    }
    yaml_ += "  # permutations: 1000  # Gives each subject a p-value.\n";
  }

  const DataSketch& sketch_;
  Trials index_;
  bool regression_ = false;
  std::string yaml_;
};

}  // namespace

std::string draft_config(const DataSketch& sketch, const Setting& given) {
  return Draft(sketch).write(given);
}

}  // namespace spdnn::internal
