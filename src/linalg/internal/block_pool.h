#pragma once

#include <c10/core/Allocator.h>

namespace spdnn::internal {

/// CPU memory for tensors. Each thread keeps the small blocks that it frees, up to 8 MB, so that
/// the tensors of a training step take those of the step before. An aligned `malloc` costs as much
/// as a product of small matrices.
c10::Allocator* block_pool();

/// Gives it LibTorch's own tensors too. Only a program may call it, before it computes anything.
void pool_all_tensors();

}  // namespace spdnn::internal
