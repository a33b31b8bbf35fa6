#pragma once

#include <spdnn/readers/read_options.h>

namespace spdnn {

/// Works out which axis of a stored X counts trials and whether they are matrices or signals, puts
/// the trials first, and validates the matrices. `count` is the number of labels, or −1.
/// `rows` gives the trials' places in the file, if they are not all of it.
Trials arrange_trials(const Tensor& x, int64_t count, const Names& channels,
                      const ReadOptions& options, const Indices& rows = {});

}  // namespace spdnn
