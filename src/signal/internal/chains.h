#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// The epochs' trial `numbers`, made equal along each chain of overlapping epochs of one class, so
/// that no split parts it. `starts` and `length` are in samples.
Names chained(Names numbers, const Indices& starts, int64_t length, const Names& labels);

}  // namespace spdnn::internal
