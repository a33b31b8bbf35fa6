#pragma once

#include <spdnn/common/error.h>
#include <spdnn/common/setting.h>

#include <cmath>
#include <functional>
#include <optional>
#include <utility>

namespace spdnn {

/// The numbers that an option accepts.
struct Range {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  bool open_low = false;
  bool open_high = false;

  bool contains(double value) const;
  /// "above 0", "at least 0 and below 1", ...
  std::string describe() const;
};

inline constexpr Range kPositive{.low = 0, .open_low = true};
inline constexpr Range kNonNegative{.low = 0};
inline constexpr Range kFraction{.low = 0, .high = 1};
inline constexpr Range kFractionBelowOne{.low = 0, .high = 1, .open_high = true};

/// An option as `spdnn list` shows it.
struct OptionHelp {
  std::string name;
  std::string default_value;
  std::string help;
  /// "bool", "int", "float" or "str", perhaps as "list[int]"; empty for other shapes.
  std::string type;
};

/// What every part keeps, unless it declares an exemption. CONTRIBUTING.md explains them.
enum class Invariant : uint8_t {
  kOneAnswer,
  kAloneOrTogether,
  kChunksAndRate,
  kAnyUnit,
  kAwkwardSizes,
  kNoiseIsChance,
  kEveryOptionActs,
  kAnyDevice,
};

/// What a part says of itself while it declares its options. `spdnn list` shows it, and the test of
/// the invariants follows it.
struct PartTraits {
  struct Exemption {
    Invariant invariant;
    std::string reason;
    std::vector<std::string> options;  ///< Those that it concerns; empty for the whole part.
  };

  /// Options as YAML, such as "low: 7, high: 30", for a part whose defaults do not work on small
  /// data.
  std::string example;
  std::vector<Exemption> exemptions;
};

/// The names of an enum's values in a config.
template <class Enum>
using Choices = std::vector<std::pair<std::string, Enum>>;

/// Binds a config map to variables. Each call declares one option: the variable's current value is
/// the default. The same calls parse, validate, write the resolved config and feed `spdnn list`.
///
///     ReEigOptions options;
///     fields.option("threshold", options.threshold(), "Smallest eigenvalue kept", kPositive);
///     fields.finish();
class Fields {
 public:
  /// `path` names the map in messages, such as "model.layers.0".
  Fields(Setting source, std::string path);

  void option(const std::string& name, bool& value, const std::string& help);
  void option(const std::string& name, std::string& value, const std::string& help);
  void option(const std::string& name, int64_t& value, const std::string& help, Range range = {});
  void option(const std::string& name, double& value, const std::string& help, Range range = {});
  /// A list; a single scalar counts as a list of one.
  void option(const std::string& name, std::vector<std::string>& values, const std::string& help);

  template <class Number>
  void option(const std::string& name, std::vector<Number>& values, const std::string& help,
              Range range) {
    std::vector<std::string> words;
    words.reserve(values.size());
    for (const Number value : values) words.push_back(number_text(static_cast<double>(value)));
    option(name, words, help);
    declared_.back().type = text("list[", kTypeName<Number>, "]");
    values.resize(words.size());
    for (size_t i = 0; i < words.size(); ++i) {
      Fields item(Setting::map().set(name, Setting(words[i])), path_);
      item.source_.items[0].place = find(name) != nullptr ? find(name)->place : "";
      item.option(name, values[i], help, range);
    }
  }

  /// A number that may be left out, or written `auto`.
  template <class Number>
  void option(const std::string& name, std::optional<Number>& value, const std::string& help,
              Range range = {}) {
    const Setting* entry = find(name);
    if (entry == nullptr || entry->value == "auto") {
      declare(name, "auto", help, kTypeName<Number>);
      resolve(name, Setting("auto"));
      value.reset();
    } else {
      option(name, value.emplace(), help, range);
    }
  }

  /// One of `names`.
  void choice(const std::string& name, std::string& value, const std::vector<std::string>& names,
              const std::string& help);

  template <class Enum>
  void choice(const std::string& name, Enum& value, const Choices<Enum>& choices,
              const std::string& help) {
    std::vector<std::string> names;
    std::string chosen;
    for (const auto& [word, meaning] : choices) {
      names.push_back(word);
      if (meaning == value && chosen.empty()) chosen = word;
    }
    choice(name, chosen, names, help);
    for (const auto& [word, meaning] : choices) {
      if (word == chosen) value = meaning;
    }
  }

  /// A nested map, whose options `bind` declares.
  void section(const std::string& name, const std::function<void(Fields&)>& bind);

  /// Marks a declared option as having no default.
  void required(const std::string& name);
  /// Rejects the option `name` with `problem` unless `condition` holds; for rules between options.
  void check(bool condition, const std::string& name, const std::string& problem) const;
  /// Warns if one of the options `names` differs from its default although `used` is false.
  /// `circumstance` ends the message, as in "without momentum".
  void unused_unless(bool used, const std::vector<std::string>& names,
                     const std::string& circumstance) const;

  /// For options of other shapes: `declare` it, `find` what was written, `resolve` the result.
  void declare(const std::string& name, std::string default_value, std::string help,
               std::string type = "");
  const Setting* find(const std::string& name) const;
  void resolve(const std::string& name, Setting value);
  /// The whole map, for a part that takes any key.
  const Setting& written() const { return source_; }
  std::string path_of(const std::string& name) const;
  /// "file:line: path", the start of a message about the option `name`.
  std::string place_of(const std::string& name) const;

  PartTraits& traits() { return traits_; }
  /// Declares that the part, or some of its `options`, cannot keep an invariant.
  void exempt(Invariant invariant, std::string reason, std::vector<std::string> options = {}) {
    traits_.exemptions.push_back({invariant, std::move(reason), std::move(options)});
  }

  /// Rejects unknown and missing keys, and returns the map with every default filled in.
  Setting finish() const;
  const std::vector<OptionHelp>& declared() const { return declared_; }

  /// The options that `bind` declares, with their defaults.
  static std::vector<OptionHelp> describe(const std::function<void(Fields&)>& bind);

 private:
  template <class Number>
  static constexpr const char* kTypeName = std::is_integral_v<Number> ? "int" : "float";

  /// The scalar written for `name`, or null.
  const std::string* scalar(const std::string& name, const std::string& expected) const;

  Setting source_;
  std::string path_;
  Setting resolved_ = Setting::map();
  std::vector<OptionHelp> declared_;
  std::vector<std::string> missing_;
  PartTraits traits_;
  bool describing_ = false;
};

}  // namespace spdnn
