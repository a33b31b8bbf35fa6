// Cholesky factorisation across the lanes, as a cheap test of positive definiteness.

/// Factors A − shift · I = L Lᵀ in place, below the diagonal. Stops and returns false at
/// the first pivot of any lane that is not positive and finite.
template <class T>
bool factor_shifted(LaneArray<T> lower, int64_t n, T shift) {
  for (int64_t j = 0; j < n; ++j) {
    const LaneArray<T> pivot_row = lower.from(triangle(j));
    Vec<T> pivot = pivot_row[j] - splat(shift);
    for (int64_t k = 0; k < j; ++k) pivot = hn::NegMulAdd(pivot_row[k], pivot_row[k], pivot);
    const Mask<T> usable =
        hn::And(hn::Gt(pivot, zero<T>()), hn::Le(pivot, splat(std::numeric_limits<T>::max())));
    if (any<T>(hn::Not(usable))) return false;
    const Vec<T> inverse = splat<T>(1) / hn::Sqrt(pivot);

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
  return true;
}

template <class T>
bool all_exceed(const T* a, T shift, int64_t n, Span span) {
  Workspace workspace;
  const LaneArray<T> lower(workspace, triangle(n));
  for (int64_t k = span.first; k < span.last; k += kLanes<T>) {
    pack_symmetric(a + k * n * n, n, std::min(kLanes<T>, span.last - k), lower);
    if (!factor_shifted(lower, n, shift)) return false;
  }
  return true;
}
