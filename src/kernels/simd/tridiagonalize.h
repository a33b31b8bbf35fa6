// Householder reduction Qᵀ A Q = T across the lanes, with Q = Hₙ₋₁ ⋯ H₂ and Hₖ = I − uₖuₖᵀ.
// Hₖ clears row k left of its subdiagonal entry, and uₖ (k entries) is stored in that row.

/// In a matrix scaled to about 1, a sum of squares below this is zero for every purpose, and one
/// above it has lost no precision to underflow.
template <class T>
constexpr T kTinySquare = std::numeric_limits<T>::min() / kEpsilon<T>;

/// Σ aⱼ bⱼ over `count` entries, as two sums that run side by side.
template <class T>
HWY_INLINE Vec<T> dot_product(LaneArray<T> a, LaneArray<T> b, int64_t count) {
  Vec<T> even = zero<T>();
  Vec<T> odd = count % 2 == 1 ? a[count - 1] * b[count - 1] : zero<T>();
  for (int64_t j = 0; j + 1 < count; j += 2) {
    even = hn::MulAdd(a[j], b[j], even);
    odd = hn::MulAdd(a[j + 1], b[j + 1], odd);
  }
  return even + odd;
}

/// Replaces the k entries of `row` by u, such that (I − uuᵀ) row = β eₖ₋₁. Returns β.
template <class T>
HWY_INLINE Vec<T> make_reflector(LaneArray<T> row, int64_t k) {
  const Vec<T> rest = dot_product(row, row, k - 1);
  const Mask<T> needed = hn::Gt(rest, splat(kTinySquare<T>));
  const Vec<T> last = row[k - 1];
  const Vec<T> norm = hn::CopySign(hn::Sqrt(hn::MulAdd(last, last, rest)), last);
  const Vec<T> pivot = last + norm;
  const Vec<T> factor = hn::IfThenElseZero(needed, splat<T>(1) / hn::Sqrt(norm * pivot));
  for (int64_t j = 0; j + 1 < k; ++j) row.set(j, row[j] * factor);
  row.set(k - 1, pivot * factor);
  return hn::IfThenElse(needed, hn::Neg(norm), last);
}

/// One pass over Rows rows of the triangle, from row `first`: A ← A − uwᵀ − wuᵀ, then p += A v.
/// Doing both at once reads the matrix once per reflector instead of twice.
template <int Rows, class T>
HWY_INLINE void update_and_multiply(LaneArray<T> lower, int64_t first, LaneArray<T> u,
                                    LaneArray<T> w, LaneArray<T> v, LaneArray<T> p) {
  Vec<T> ui[Rows];
  Vec<T> wi[Rows];
  Vec<T> vi[Rows];
  Vec<T> pi[Rows];
  unrolled<Rows>([&](auto r) {
    ui[r] = u[first + r];
    wi[r] = w[first + r];
    vi[r] = v[first + r];
    pi[r] = zero<T>();
  });
  const auto updated = [&](auto r, int64_t j, Vec<T> uj, Vec<T> wj) {
    const LaneArray<T> row = lower.from(triangle(first + r));
    const Vec<T> entry = hn::NegMulAdd(wi[r], uj, hn::NegMulAdd(ui[r], wj, row[j]));
    row.set(j, entry);
    return entry;
  };
  for (int64_t j = 0; j < first; ++j) {
    const Vec<T> uj = u[j];
    const Vec<T> wj = w[j];
    const Vec<T> vj = v[j];
    Vec<T> pj = p[j];
    unrolled<Rows>([&](auto r) {
      const Vec<T> entry = updated(r, j, uj, wj);
      pi[r] = hn::MulAdd(entry, vj, pi[r]);
      pj = hn::MulAdd(entry, vi[r], pj);
    });
    p.set(j, pj);
  }
  unrolled<Rows>([&](auto r) {
    unrolled<r + 1>([&](auto c) {
      const Vec<T> entry = updated(r, first + c, ui[c], wi[c]);
      pi[r] = hn::MulAdd(entry, vi[c], pi[r]);
      if constexpr (c < r) pi[c] = hn::MulAdd(entry, vi[r], pi[c]);
    });
  });
  unrolled<Rows>([&](auto r) { p.set(first + r, pi[r]); });
}

/// T's diagonal goes to `d`, and the entry between i and i + 1 to `e[i]`. `scratch` holds 2n
/// vectors.
template <class T>
void tridiagonalize(LaneArray<T> lower, int64_t n, LaneArray<T> d, LaneArray<T> e,
                    LaneArray<T> scratch) {
  constexpr int kRows = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64 ? 4 : 2;
  // The update A − uwᵀ − wuᵀ of the previous reflector is pending; at first there is none.
  const LaneArray<T> w = scratch;
  const LaneArray<T> p = scratch.from(n);
  for (int64_t j = 0; j < n; ++j) w.set(j, zero<T>());
  LaneArray<T> u = w;

  e.set(n - 1, zero<T>());
  for (int64_t k = n - 1; k >= 0; --k) {
    const LaneArray<T> row = lower.from(triangle(k));
    const Vec<T> uk = u[k];
    const Vec<T> wk = w[k];
    for (int64_t j = 0; j <= k; ++j) {
      row.set(j, hn::NegMulAdd(wk, u[j], hn::NegMulAdd(uk, w[j], row[j])));
    }
    d.set(k, row[k]);
    if (k == 1) e.set(0, row[0]);
    if (k < 2) continue;

    e.set(k - 1, make_reflector(row, k));
    in_blocks<kRows>(k, [&](int64_t first, auto rows) {
      update_and_multiply<rows>(lower, first, u, w, row, p);
    });
    // H A H = A − uwᵀ − wuᵀ for p = A u and w = p − (uᵀp / 2) u.
    u = row;
    const Vec<T> half_dot = dot_product(u, p, k) * splat<T>(0.5);
    for (int64_t j = 0; j < k; ++j) w.set(j, hn::NegMulAdd(half_dot, u[j], p[j]));
  }
}

/// Writes Rows rows of Q, from row `first`, to `z`; entry (r, j) is z[j · Rows + r].
template <int Rows, class T>
HWY_INLINE void form_rows(LaneArray<T> lower, int64_t n, int64_t first, LaneArray<T> z) {
  for (int64_t i = 0; i < n * Rows; ++i) z.set(i, zero<T>());
  unrolled<Rows>([&](auto r) { z.set((first + r) * Rows + r, splat<T>(1)); });
  if (n < 3) return;

  Vec<T> dots[Rows];
  const LaneArray<T> outermost = lower.from(triangle(n - 1));
  unrolled<Rows>([&](auto r) { dots[r] = first + r < n - 1 ? outermost[first + r] : zero<T>(); });
  // Each pass applies z ← z − (z·u) uᵀ and gathers z·u for the next reflector.
  for (int64_t k = n - 1; k >= 2; --k) {
    const LaneArray<T> u = lower.from(triangle(k));
    const LaneArray<T> next = lower.from(triangle(k - 1));
    Vec<T> next_dots[Rows];
    unrolled<Rows>([&](auto r) { next_dots[r] = zero<T>(); });
    for (int64_t j = 0; j < k; ++j) {
      const Vec<T> uj = u[j];
      const Vec<T> next_j = j + 1 < k ? next[j] : zero<T>();
      unrolled<Rows>([&](auto r) {
        const Vec<T> entry = hn::NegMulAdd(dots[r], uj, z[j * Rows + r]);
        z.set(j * Rows + r, entry);
        next_dots[r] = hn::MulAdd(entry, next_j, next_dots[r]);
      });
    }
    unrolled<Rows>([&](auto r) { dots[r] = next_dots[r]; });
  }
}
