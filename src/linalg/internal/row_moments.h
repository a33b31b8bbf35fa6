#pragma once

#include <spdnn/kernels/kernels.h>

namespace spdnn::internal {

/// Z Zᵀ / `length`, for rows that are padded with zeros. `out` starts as zeros.
template <class T>
void mean_row_products(const kernels::Table<T>& table, kernels::Rows<const T> z, int64_t length,
                       T* out) {
  table.add_row_products(z, z, out, /*lower=*/true, z.stride);
  const T share = 1 / static_cast<T>(length);
  for (int64_t i = 0; i < z.count; ++i) {
    for (int64_t j = 0; j <= i; ++j) out[j * z.count + i] = out[i * z.count + j] *= share;
  }
}

}  // namespace spdnn::internal
