#include <spdnn/common/error.h>
#include <spdnn/signal/partition.h>

namespace spdnn {
namespace {

/// The units that move together, shuffled, in one list per stratum.
std::map<std::string, std::vector<Indices>> shuffled_strata(const Trials& trials,
                                                            const std::string& by, Random& random) {
  const std::vector<Indices> units =
      by == "trial" ? trials.units() : trials.partition(group_key(by));
  const bool stratified = by == "trial" && !trials.labels.empty();
  std::map<std::string, std::vector<Indices>> strata;
  for (const int64_t unit : random.permutation(std::ssize(units))) {
    strata[stratified ? trials.labels[units[unit].front()] : ""].push_back(units[unit]);
  }
  return strata;
}

}  // namespace

std::vector<Indices> deal(const Trials& trials, const std::string& by, int64_t parts,
                          Random& random) {
  std::vector<Indices> dealt(std::min(parts, trials.size() + 1));
  int64_t count = 0;
  for (const auto& [label, units] : shuffled_strata(trials, by, random)) {
    for (const Indices& unit : units) {
      Indices& part = dealt[count++ % parts];
      part.insert(part.end(), unit.begin(), unit.end());
    }
  }
  require(count >= parts, parts, " folds need at least ", parts, " ", by, "s, but there are ",
          count);
  for (Indices& part : dealt) std::ranges::sort(part);
  return dealt;
}

Indices hold_out(const Trials& trials, const std::string& by, double fraction, Random& random) {
  Indices held;
  for (const auto& [label, units] : shuffled_strata(trials, by, random)) {
    const int64_t wanted = std::llround(fraction * static_cast<double>(units.size()));
    for (int64_t i = 0; i < std::min(std::max<int64_t>(wanted, 1), std::ssize(units) - 1); ++i) {
      held.insert(held.end(), units[i].begin(), units[i].end());
    }
  }
  require(!held.empty(), "there are too few ", by, "s to hold any out");
  std::ranges::sort(held);
  return held;
}

}  // namespace spdnn
