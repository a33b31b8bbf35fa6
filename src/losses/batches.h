#pragma once

#include <spdnn/common/random.h>

namespace spdnn {

/// Consecutive pieces of `order`; the last may be smaller.
std::vector<Indices> cut_batches(const Indices& order, int64_t batch_size);

/// As many batches as a plain epoch has, each with an equal share of every class. Small classes
/// repeat. With more classes than pairs in a batch, the classes take turns, two trials each.
std::vector<Indices> balanced_batches(const Indices& labels, int64_t batch_size, Random& random);

}  // namespace spdnn
