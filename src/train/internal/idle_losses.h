#pragma once

#include <spdnn/losses/objective.h>
#include <spdnn/train/examples.h>

namespace spdnn::internal {

/// Warns if the loss measures distances between embeddings that no trained weight can change.
void warn_if_distances_are_fixed(const Component<LossFactory>& spec, const Objective& loss,
                                 BuiltNetwork& model, const Examples& training);

}  // namespace spdnn::internal
