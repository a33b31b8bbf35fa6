#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/sweep/search.h>

namespace spdnn {
namespace {

Assignments keyed_values(Fields& fields, const std::string& name, const char* help) {
  fields.declare(name, "none", help);
  const Setting* map = fields.find(name);
  if (map == nullptr) return {};
  fields.check(map->is_map(), name, text("expected ", help));
  Assignments values;
  for (const Setting& item : map->items) values.emplace_back(item.key, item);
  return values;
}

Setting draw_value(const Setting& law, Random& random) {
  if (law.is_list() && !law.items.empty()) return law.items[random.below(std::ssize(law.items))];
  const bool has_limits = law.is_map() && law.items.size() == 1 && law.items[0].items.size() == 2;
  const auto limit = [&](int end) {
    return has_limits ? parse_number(law.items[0].items[end].value).value_or(NAN) : NAN;
  };
  const std::string kind = has_limits ? law.items[0].key : "";
  const double low = limit(0);
  const double high = limit(1);
  require(low <= high && high - low < 1e15 &&
              (kind == "uniform" || kind == "integer" || (kind == "log_uniform" && low > 0)),
          law.place, ": ", law.key,
          ": expected [choices], {uniform: [low, high]}, {integer: [low, high]}, or {log_uniform: "
          "[low, high]} above 0");
  const double share = random.uniform();
  if (kind == "integer")
    return Setting(text(std::llround(std::floor(low + share * (high + 1 - low)))));
  return Setting(
      text(kind == "uniform" ? std::lerp(low, high, share) : low * std::pow(high / low, share)));
}

}  // namespace

std::string value_text(const Setting& value) {
  if (value.is_null() || value.is_scalar()) return value.value;
  std::vector<std::string> parts;
  parts.reserve(value.items.size());
  for (const Setting& item : value.items)
    parts.push_back((value.is_map() ? item.key + ": " : "") + value_text(item));
  return value.is_map() ? text("{", join(parts), "}") : text("[", join(parts), "]");
}

std::string describe(const Assignments& assignments) {
  std::vector<std::string> parts;
  for (const auto& [key, value] : assignments) parts.push_back(text(key, "=", value_text(value)));
  return join(parts);
}

std::vector<Assignments> combinations(const std::vector<Assignments>& left,
                                      const std::vector<Assignments>& right) {
  require(left.size() * right.size() <= kMaxSweepRuns, "the sweep has more than ", kMaxSweepRuns,
          " runs");
  std::vector<Assignments> all;
  for (const Assignments& first : left) {
    for (const Assignments& second : right)
      std::ranges::copy(second, std::back_inserter(all.emplace_back(first)));
  }
  return all;
}

void Search::bind(Fields& fields) {
  fixed =
      keyed_values(fields, "set", "Config keys to change in every run, as {key.path: value, ...}");
  for (const auto& [key, values] : keyed_values(
           fields, "grid", "Values to try in every combination, as {key.path: [values], ...}")) {
    require(values.is_list() && !values.items.empty(), values.place, ": grid.", key,
            ": expected a list of values");
    std::vector<Assignments> axis;
    axis.reserve(values.items.size());
    for (const Setting& value : values.items) axis.push_back({{key, value}});
    points = combinations(points, axis);
  }
  fields.section("random", [&](Fields& options) {
    int64_t samples = 10;
    int64_t seed = 0;
    options.option("samples", samples, "Number of settings that the random search draws",
                   {1, kMaxSweepRuns});
    options.option("seed", seed, "Seed of the random search", kNonNegative);
    const Assignments laws = keyed_values(
        options, "keys",
        "Keys that the random search draws, each as key.path: [choices], or as key.path: {uniform: "
        "[low, high]}, where log_uniform or integer may replace uniform");
    std::vector<Assignments> draws(laws.empty() ? 1 : samples);
    for (const auto& [key, law] : laws) {
      Random random = Random(seed).fork(key);
      for (Assignments& draw : draws) draw.emplace_back(key, draw_value(law, random));
    }
    points = combinations(points, draws);
  });
}

}  // namespace spdnn
