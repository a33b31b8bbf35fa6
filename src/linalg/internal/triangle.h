#pragma once

#include <algorithm>
#include <cstdint>
#include <numbers>

namespace spdnn::internal {

/// `vectorize` for `count` matrices of size n or, unless `to_vectors`, the transpose of that map.
template <class T>
void copy_upper_triangles(const T* in, T* out, int64_t count, int64_t n, bool to_vectors) {
  for (int64_t k = 0; k < count; ++k) {
    for (int64_t i = 0; i < n; ++i) {
      if (to_vectors) {
        in += i;
      } else {
        out = std::fill_n(out, i, T{0});
      }
      *out++ = *in++;
#pragma omp simd
      for (int64_t j = 0; j < n - i - 1; ++j) out[j] = in[j] * std::numbers::sqrt2_v<T>;
      in += n - i - 1;
      out += n - i - 1;
    }
  }
}

}  // namespace spdnn::internal
