#pragma once

#include <spdnn/data/trials.h>

/// Windows of one trial share samples, so one is no evidence about another. A list of *sources*
/// numbers the trial that each was cut from, from 0. It is empty if every trial stands alone.
namespace spdnn::internal {

Indices sources_of(const Trials& trials);

/// `count` × `count`: whether two trials have one source. The diagonal is always true.
Tensor share_a_source(const Indices& sources, int64_t count, at::Device device);

}  // namespace spdnn::internal
