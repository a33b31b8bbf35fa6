#pragma once

#include <spdnn/losses/objective.h>

namespace spdnn::internal {

/// If `loss` is cross-entropy and the network ends in BiMaps, ReEigs and LogEigs before `vectorize`
/// and `linear`, this takes the batch through those layers and back without autograd. A batch
/// normalisation before them joins in. Earlier layers get their gradients through autograd. Returns
/// the loss, after adding `weight` times its gradients to the parameters; or nothing, having
/// changed no gradient, if the general path must do it.
///
/// `others` is the sum of any other losses, whose gradients it adds too. They read the network no
/// deeper than `depth`.
std::optional<double> fused_step(Batch& batch, Objective& loss, double weight,
                                 const Tensor& others = {}, int64_t depth = 0);

}  // namespace spdnn::internal
