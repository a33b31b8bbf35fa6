// Cholesky factorisation across the lanes.

/// Factors A − shift · I = L Lᵀ in place. Returns the lanes whose pivots are all positive and
/// finite.
template <class T>
Mask<T> factor_shifted(LaneArray<T> lower, int64_t n, T shift) {
  Mask<T> definite = hn::Eq(zero<T>(), zero<T>());
  for (int64_t j = 0; j < n; ++j) {
    const LaneArray<T> pivot_row = lower.from(triangle(j));
    Vec<T> pivot = pivot_row[j] - splat(shift);
    for (int64_t k = 0; k < j; ++k) pivot = hn::NegMulAdd(pivot_row[k], pivot_row[k], pivot);
    const Mask<T> usable =
        hn::And(hn::Gt(pivot, zero<T>()), hn::Le(pivot, splat(std::numeric_limits<T>::max())));
    definite = hn::And(definite, usable);
    pivot_row.set(j, hn::Sqrt(pivot));
    const Vec<T> inverse = splat<T>(1) / pivot_row[j];

    // Lᵢⱼ = (Aᵢⱼ − Σₖ Lᵢₖ Lⱼₖ) / Lⱼⱼ, for a few rows at once.
    in_blocks<4>(n - j - 1, [&](int64_t first, auto rows) {
      const auto row = [&](int64_t r) { return lower.from(triangle(j + 1 + first + r)); };
      Vec<T> sums[rows];
      unrolled<rows>([&](auto r) { sums[r] = row(r)[j]; });
      for (int64_t k = 0; k < j; ++k) {
        unrolled<rows>([&](auto r) { sums[r] = hn::NegMulAdd(row(r)[k], pivot_row[k], sums[r]); });
      }
      unrolled<rows>([&](auto r) { row(r).set(j, sums[r] * inverse); });
    });
  }
  return definite;
}

template <class T>
bool all_exceed(const T* a, T shift, int64_t n, Span span) {
  Workspace workspace;
  const LaneArray<T> lower(workspace, triangle(n));
  for (int64_t k = span.first; k < span.last; k += kLanes<T>) {
    pack_symmetric(a + k * n * n, n, std::min(kLanes<T>, span.last - k), lower);
    if (any<T>(hn::Not(factor_shifted(lower, n, shift)))) return false;
  }
  return true;
}

/// L ← L⁻¹, row by row: (L⁻¹)ᵢⱼ = −Σₖ Lᵢₖ (L⁻¹)ₖⱼ / Lᵢᵢ.
template <class T>
void invert_lower(LaneArray<T> lower, int64_t n, LaneArray<T> sums) {
  for (int64_t i = 0; i < n; ++i) {
    const LaneArray<T> row = lower.from(triangle(i));
    for (int64_t k = 0; k < i; ++k) {
      const Vec<T> entry = row[k];
      sums.set(k, zero<T>());
      for (int64_t j = 0; j <= k; ++j)
        sums.set(j, hn::NegMulAdd(entry, lower[triangle(k) + j], sums[j]));
    }
    row.set(i, splat<T>(1) / row[i]);
    for (int64_t j = 0; j < i; ++j) row.set(j, sums[j] * row[i]);
  }
}

template <class T>
void cholesky(const T* a, T* out, bool inverse, int64_t n, Span span) {
  Workspace workspace;
  const LaneArray<T> lower(workspace, triangle(n));
  const LaneArray<T> row(workspace, n);
  const Vec<T> nan = splat(std::numeric_limits<T>::quiet_NaN());
  for (int64_t k = span.first; k < span.last; k += kLanes<T>) {
    const int64_t count = std::min(kLanes<T>, span.last - k);
    pack_symmetric(a + k * n * n, n, count, lower);
    const Mask<T> definite = factor_shifted(lower, n, T{0});
    if (inverse) invert_lower(lower, n, row);
    for (int64_t i = 0; i < n; ++i) {
      for (int64_t j = 0; j < n; ++j)
        row.set(j, hn::IfThenElse(definite, j <= i ? lower[triangle(i) + j] : zero<T>(), nan));
      unpack(row, n, out + (k * n + i) * n, n * n, count);
    }
  }
}
