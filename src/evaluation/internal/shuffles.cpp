#include <spdnn/data/internal/blocks.h>
#include <spdnn/evaluation/internal/shuffles.h>

#include <set>

namespace spdnn::internal {
namespace {

using UnitList = std::vector<Indices>;

struct Exchange {
  std::vector<UnitList> groups;
  std::string description;
};

/// How one subject's labels are shuffled; nothing if they are all equal.
Exchange exchange_within(const Trials& subject) {
  const Names blocked = classes_in_blocks(subject);
  const auto is_blocked = [&](const Indices& rows) {
    return std::ranges::count(blocked, subject.labels[rows.front()]) > 0;
  };
  std::string unit = blocked.empty() ? "trial" : "block";
  for (const std::string level : {"run", "session", "subject"}) {
    const UnitList groups = subject.partition(group_key(level));
    const auto varied = std::ranges::count_if(groups, [&](const Indices& rows) {
      return distinct(take(subject.labels, rows)).size() > 1;
    });
    if (varied == 0) unit = level;
    if (2 * varied <= std::ssize(groups)) continue;
    std::map<Names, UnitList> units;
    const auto add = [&](Indices rows, const std::string& kind) {
      Names key{kind};
      for (const std::string& name : group_key(level)) key.push_back(subject.group(name, rows[0]));
      units[key].push_back(std::move(rows));
    };
    for (Indices& rows : units_by(subject, unit)) {
      if (unit != "block" || is_blocked(rows)) add(std::move(rows), unit);
    }
    // A class that does not come in blocks trades single trials, and only with others like it.
    const bool is_mixed = unit == "block" && blocked.size() < distinct(subject.labels).size();
    for (Indices& rows : is_mixed ? subject.units() : UnitList()) {
      if (!is_blocked(rows)) add(std::move(rows), "trial");
    }
    const bool is_whole = groups.size() == 1;
    Exchange exchange{{},
                      text(unit, is_mixed ? "s, or else the trials," : "s", " within each ",
                           is_whole ? "subject" : level)};
    for (auto& [key, own] : units) exchange.groups.push_back(std::move(own));
    return exchange;
  }
  return {};
}

/// A number for each trial, equal for those that are in the same parts of all folds. A fold that
/// tests only one of the units cannot be stratified, and does not count.
Indices roles_in(const std::vector<Fold>& folds, const Indices& unit_of_trial) {
  Indices roles(unit_of_trial.size());
  int64_t next = 0;
  for (const Fold& fold : folds) {
    const Indices tested = take(unit_of_trial, fold.test);
    if (std::set(tested.begin(), tested.end()).size() < 2) continue;
    Indices learned = fold.training;
    std::ranges::copy(fold.validation, std::back_inserter(learned));
    for (const Indices& part : {fold.test, learned}) {
      std::map<int64_t, int64_t> renamed;
      for (const int64_t trial : part)
        roles[trial] = renamed.try_emplace(roles[trial], ++next).first->second;
    }
  }
  return roles;
}

double log_factorial(size_t count) {
  double sum = 0;
  for (size_t k = 2; k <= count; ++k) sum += std::log(k);
  return sum;
}

}  // namespace

Shuffles::Shuffles(const Trials& trials, const std::vector<Fold>& folds, const Names& fixed)
    : cell_of_trial_(trials.size(), -1) {
  std::vector<UnitList> groups;
  UnitList whole_subjects;
  for (Indices& rows : trials.partition({"subject"})) {
    std::erase_if(rows, [&](int64_t i) { return std::ranges::count(fixed, trials.labels[i]) > 0; });
    if (rows.empty()) continue;
    Exchange exchange = exchange_within(trials.subset(rows));
    descriptions_.push_back(exchange.groups.empty() ? "subjects" : exchange.description);
    if (exchange.groups.empty()) whole_subjects.push_back(rows);
    for (UnitList& units : exchange.groups) {
      for (Indices& unit : units) unit = take(rows, unit);
      groups.push_back(std::move(units));
    }
  }
  groups.push_back(std::move(whole_subjects));
  descriptions_ = distinct(std::move(descriptions_));
  add_cells(trials, folds, groups);
}

void Shuffles::add_cells(const Trials& trials, const std::vector<Fold>& folds,
                         const std::vector<UnitList>& groups) {
  Indices unit_of_trial(trials.size(), -1);
  for (const UnitList& units : groups) {
    for (const Indices& unit : units) {
      for (const int64_t trial : unit) unit_of_trial[trial] = unit.front();
    }
  }
  const Indices roles = roles_in(folds, unit_of_trial);
  for (const UnitList& units : groups) {
    std::map<int64_t, UnitList> by_role;
    for (const Indices& unit : units) {
      const auto [least, most] = std::ranges::minmax(take(roles, unit));
      by_role[least == most ? least : -1].push_back(unit);
    }
    for (auto& [role, own] : by_role) {
      std::map<std::string, size_t> sizes;
      for (const Indices& unit : own) {
        ++sizes[trials.labels[unit.front()]];
        for (const int64_t trial : unit) cell_of_trial_[trial] = std::ssize(cells_);
      }
      double arrangements = log_factorial(own.size());
      for (const auto& [label, size] : sizes) arrangements -= log_factorial(size);
      cells_.push_back({std::move(own), arrangements});
    }
  }
}

Indices Shuffles::cells_of(const Indices& rows) const {
  std::set<int64_t> cells;
  for (const int64_t row : rows) cells.insert(cell_of_trial_[row]);
  cells.erase(-1);
  return {cells.begin(), cells.end()};
}

Indices Shuffles::donors(const Indices& rows, const Random& random) const {
  Indices all = index_range(std::ssize(cell_of_trial_));
  for (const int64_t cell : cells_of(rows)) {
    const UnitList& units = cells_[cell].units;
    const Indices order = random.fork("cell", cell).permutation(std::ssize(units));
    for (size_t i = 0; i < units.size(); ++i) {
      const Indices& donor = units[order[i]];
      for (size_t k = 0; k < units[i].size(); ++k)
        all[units[i][k]] = donor[k * donor.size() / units[i].size()];
    }
  }
  return take(all, rows);
}

double Shuffles::count(const Indices& rows) const {
  double sum = 0;
  for (const int64_t cell : cells_of(rows)) sum += cells_[cell].log_arrangements;
  return std::round(std::min(1e9, std::exp(sum)));
}

}  // namespace spdnn::internal
