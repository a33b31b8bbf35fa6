#include <spdnn/runtime/internal/options.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <variant>

namespace spdnn::runtime::internal {
namespace {

using OptionField = std::variant<double*, int64_t*, std::string*, std::vector<std::string>*>;

constexpr std::array kOptionHelp = std::to_array<OptionHelp>({
    {"smoothing", "SECONDS", Scope::kSliding, "Average the scores with this time constant"},
    {"threshold", "SCORE", Scope::kAll, "The least score that gives a command"},
    {"dwell", "SECONDS", Scope::kSliding, "How long a class must lead before it commands"},
    {"repeat", "SECONDS", Scope::kSliding, "Command again if a class stays for so long"},
    {"idle", "CLASS", Scope::kAll, "A class that commands nothing; may be given again"},
    {"latest", "SECONDS", Scope::kOnCue, "How long after its window a marker may come (5)"},
    {"stimuli", "COUNT", Scope::kOnCue, "Select one of so many stimuli by their summed evidence"},
    {"target", "CLASS", Scope::kSelection, "The class of the stimulus that the user attends to"},
    {"columns", "COUNT", Scope::kSelection, "So many of the last stimuli are a grid's columns"},
    {"repetitions", "COUNT", Scope::kSelection, "Select once each was shown so often"},
    {"pause", "SECONDS", Scope::kSelection, "Longer pauses part blocks of one selection each"},
});

/// In the order of `kOptionHelp`.
std::array<OptionField, kOptionHelp.size()> fields_of(DecoderOptions& options) {
  CommandRule& rule = options.commands;
  return {&rule.smoothing, &rule.threshold,   &rule.dwell,   &rule.repeat,
          &rule.idle,      &options.latest,   &rule.stimuli, &rule.target,
          &rule.columns,   &rule.repetitions, &rule.pause};
}

void require_of(std::string_view name, bool condition, const std::string& demand) {
  if (!condition) throw Error("`" + std::string(name) + "` " + demand);
}

void assign_option(OptionField field, std::string_view name, std::string_view value) {
  if (auto* const* word = std::get_if<std::string*>(&field)) {
    **word = value;
    return;
  }
  if (auto* const* words = std::get_if<std::vector<std::string>*>(&field)) {
    (*words)->emplace_back(value);
    return;
  }
  const std::string instead = ", not '" + std::string(value) + "'";
  const double number = number_in(value).value_or(NAN);
  require_of(name, std::isfinite(number), "needs a number" + instead);
  if (auto* const* count = std::get_if<int64_t*>(&field)) {
    require_of(name, number == std::floor(number) && std::abs(number) < 1e15,
               "needs a whole number" + instead);
    **count = std::llround(number);
  } else {
    *std::get<double*>(field) = number;
  }
}

void check_selection(const CommandRule& rule) {
  require_of("stimuli", rule.stimuli >= 2 && rule.stimuli <= 10'000, "must be from 2 to 10000");
  require_of("columns", rule.columns >= 0 && rule.columns < rule.stimuli,
             "must leave some of the stimuli for the rows");
  require_of("repetitions", rule.repetitions >= 0, "must not be negative");
  require_of("stimuli", !rule.target.empty(), "needs a `target` class");
  require_of("stimuli", rule.repetitions > 0 || rule.threshold > 0,
             "needs `repetitions` or a `threshold`, to know when to select");
  require_of("idle", rule.idle.empty(), "does not apply to a selection among `stimuli`");
}

}  // namespace

std::span<const OptionHelp> option_help() {
  return kOptionHelp;
}

std::optional<double> number_in(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc() || end != text.data() + text.size()) return {};
  return number;
}

void set_option(DecoderOptions& options, std::string_view name, std::string_view value) {
  if (name == "every") {
    assign_option(&options.every, name, value);
    return require_of(name, options.every > 0, "must be from one sample to a million seconds");
  }
  std::string known = "every";
  for (size_t i = 0; i < kOptionHelp.size(); ++i) {
    if (name == kOptionHelp[i].name) return assign_option(fields_of(options)[i], name, value);
    known.append(", ").append(kOptionHelp[i].name);
  }
  require_of(name, false, "is no option of a decoder; those are " + known);
}

void require_seconds(const char* name, double seconds) {
  require_of(name, seconds >= 0 && seconds <= 1e6, "must be from 0 to a million seconds");
}

void check_options(const DecoderOptions& options, bool regresses) {
  DecoderOptions given = options;
  DecoderOptions usual;
  const CommandRule& rule = options.commands;
  for (size_t i = 0; i < kOptionHelp.size(); ++i) {
    const auto is_usual = [&]<class Field>(Field own) {
      return *own == *std::get<Field>(fields_of(usual)[i]);
    };
    const OptionField field = fields_of(given)[i];
    if (std::visit(is_usual, field)) continue;
    const auto& [name, placeholder, scope, help] = kOptionHelp[i];
    if (std::string_view(placeholder) == "SECONDS")
      require_seconds(name, *std::get<double*>(field));
    require_of(name, scope != Scope::kSliding || options.every != 0,
               "applies to sliding windows, not on cue");
    require_of(name, scope < Scope::kOnCue || options.every == 0,
               "applies on cue, not to sliding windows");
    require_of(name, scope != Scope::kSelection || rule.stimuli != 0, "needs `stimuli`");
    const bool suits_numbers =
        field == OptionField(&given.latest) || field == OptionField(&given.commands.smoothing);
    require_of(name, !regresses || suits_numbers, "needs classes, but the model predicts a number");
  }
  require_of("threshold", rule.threshold >= 0 && rule.threshold <= 1, "must be from 0 to 1");
  if (rule.stimuli != 0) check_selection(rule);
}

const char* marker_problem(double onset, int64_t stimulus, int64_t stimuli) {
  // A clock that counts from 1970 would otherwise wait for ever.
  const bool is_near = std::abs(onset) <= 1e8;
  if (!is_near) return "a marker's onset must be in seconds from the first sample";
  if (stimulus < 0 || (stimuli > 0 && stimulus >= stimuli))
    return "a marker's stimulus must be 0 or more, and less than `stimuli` if that is set";
  return nullptr;
}

}  // namespace spdnn::runtime::internal
