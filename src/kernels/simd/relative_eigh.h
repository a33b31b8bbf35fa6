// The eigenvalues of A⁻¹B for chosen pairs, from Cholesky factors. No pair is ever stored.

/// The lower triangles of the matrices that `count` indices choose.
template <class T>
void gather_lower(const T* matrices, const int64_t* indices, int64_t count, int64_t n,
                  LaneArray<T> lower) {
  for (int64_t i = 0; i < n; ++i) {
    const auto row = [&](int64_t k) { return matrices + (indices[k] * n + i) * n; };
    read_across<T>(row, count, i + 1, (n - i) * n,
                   [&](int64_t j, Vec<T> entry) { lower.set(triangle(i) + j, entry); });
  }
}

/// M = K L, for lower triangular K and L.
template <class T>
void multiply_triangles(LaneArray<T> k, LaneArray<T> l, LaneArray<T> m, int64_t n) {
  for (int64_t i = 0; i < n; ++i) {
    const LaneArray<T> row = k.from(triangle(i));
    in_blocks<6>(i + 1, [&](int64_t j, auto width) {
      Vec<T> sums[width];
      unrolled<width>([&](auto w) { sums[w] = zero<T>(); });
      unrolled<width>([&](auto r) {
        unrolled<r + 1>(
            [&](auto w) { sums[w] = hn::MulAdd(row[j + r], l[triangle(j + r) + j + w], sums[w]); });
      });
      for (int64_t r = j + width, at = triangle(r) + j; r <= i; at += ++r) {
        unrolled<width>([&](auto w) { sums[w] = hn::MulAdd(row[r], l[at + w], sums[w]); });
      }
      unrolled<width>([&](auto w) { m.set(triangle(i) + j + w, sums[w]); });
    });
  }
}

/// The lower triangle of M Mᵀ, for lower triangular M.
template <class T>
void multiply_by_transpose(LaneArray<T> m, LaneArray<T> product, int64_t n) {
  for (int64_t j = 0; j < n; ++j) {
    const LaneArray<T> shorter = m.from(triangle(j));
    in_blocks<6>(n - j, [&](int64_t first, auto rows) {
      Vec<T> sums[rows];
      unrolled<rows>([&](auto r) { sums[r] = zero<T>(); });
      for (int64_t k = 0; k <= j; ++k) {
        unrolled<rows>([&](auto r) {
          sums[r] = hn::MulAdd(m[triangle(j + first + r) + k], shorter[k], sums[r]);
        });
      }
      unrolled<rows>([&](auto r) { product.set(triangle(j + first + r) + j, sums[r]); });
    });
  }
}

template <class T>
int64_t relative_eigh(FactorPairs<T> pairs, EighOutput<T> out, int64_t n, Span span) {
  Workspace workspace;
  const LaneArray<T> factor(workspace, triangle(n));
  const LaneArray<T> product(workspace, triangle(n));
  const LaneArray<T> inverse(workspace, triangle(n));
  const auto fill = [&](LaneArray<T> lower, int64_t first, int64_t count) {
    // The pairs in a row of a table of distances share their A.
    const int64_t* origins = pairs.first + first;
    if (first == span.first || !std::equal(origins, origins + count, origins - kLanes<T>))
      gather_lower(pairs.inverses, origins, count, n, inverse);
    gather_lower(pairs.factors, pairs.second + first, count, n, factor);
    multiply_triangles(inverse, factor, product, n);
    multiply_by_transpose(product, lower, n);
  };
  return solve_groups(workspace, fill, out, n, span);
}
