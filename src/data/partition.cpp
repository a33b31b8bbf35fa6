#include <spdnn/common/error.h>
#include <spdnn/data/dealing.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/strata.h>
#include <spdnn/data/partition.h>

namespace spdnn {
namespace {

/// The sets of trials that move together, and the stratum of each.
struct Units {
  std::vector<Indices> members;
  Indices strata;

  Units(const Trials& trials, const std::string& by)
      : members(internal::units_by(trials, by)), strata(members.size()) {
    if (internal::is_group(by) || trials.labels.empty()) return;
    Names classes = distinct(trials.labels);
    std::ranges::sort(classes);
    const Indices labels = class_indices(trials.labels, classes);
    for (size_t i = 0; i < members.size(); ++i) strata[i] = labels[members[i].front()];
  }

  Indices trials_of(const Indices& units) const {
    Indices trials;
    for (const int64_t unit : units)
      trials.insert(trials.end(), members[unit].begin(), members[unit].end());
    std::ranges::sort(trials);
    return trials;
  }
};

}  // namespace

std::vector<Indices> deal(const Trials& trials, const std::string& by, int64_t parts,
                          Random& random) {
  const Units units(trials, by);
  require(std::ssize(units.members) >= parts, parts, " folds need at least ", parts, " ", by,
          "s, but there are ", units.members.size());
  std::vector<Indices> dealt = class_members(random_assignment(units.strata, parts, random), parts);
  for (Indices& part : dealt) part = units.trials_of(part);
  return dealt;
}

Indices hold_out(const Trials& trials, const std::string& by, double fraction, Random& random) {
  const Units units(trials, by);
  const Indices order = internal::shuffled_by_stratum(units.strata, random);
  Indices held;
  for (auto first = order.begin(); first != order.end();) {
    const int64_t size = std::ranges::count(units.strata, units.strata[*first]);
    const int64_t wanted = std::llround(fraction * static_cast<double>(size));
    held.insert(held.end(), first, first + std::min(std::max<int64_t>(wanted, 1), size - 1));
    first += size;
  }
  require(!held.empty(), "there are too few ", by, "s to hold any out");
  return units.trials_of(held);
}

}  // namespace spdnn
