#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/common/random.h>

namespace spdnn {

/// Config keys with the values that replace theirs, in order.
using Assignments = std::vector<std::pair<std::string, Setting>>;

/// A value on one line of YAML.
std::string value_text(const Setting& value);
/// "key=value, key=value"
std::string describe(const Assignments& assignments);

/// The keys `set`, `grid` and `random` of a sweep or of one of its configs.
struct Search {
  Assignments fixed;
  std::vector<Assignments> points{{}};  ///< Every grid point with every random draw.

  void bind(Fields& fields);
};

/// Each of `left` followed by each of `right`.
std::vector<Assignments> combinations(const std::vector<Assignments>& left,
                                      const std::vector<Assignments>& right);

}  // namespace spdnn
