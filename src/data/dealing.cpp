#include <spdnn/data/dealing.h>
#include <spdnn/data/internal/strata.h>

namespace spdnn {

Indices random_assignment(const Indices& strata, int64_t parts, Random& random) {
  const Indices order = internal::shuffled_by_stratum(strata, random);
  Indices assignment(strata.size());
  for (int64_t i = 0; i < std::ssize(order); ++i) assignment[order[i]] = i % parts;
  return assignment;
}

}  // namespace spdnn
