#pragma once

#include <spdnn/common/random.h>

namespace spdnn {

/// Deals items to `parts` at random, so that each part has an equal share of every stratum.
/// `strata` has one value per item, such as its class. Returns each item's part.
Indices random_assignment(const Indices& strata, int64_t parts, Random& random);

}  // namespace spdnn
