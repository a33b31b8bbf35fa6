// Eigenvectors from known eigenvalues, across the lanes. A twisted factorisation of T − λI gives
// each in O(n), so only the product with Q is cubic. That is a quarter of the work of accumulating
// the rotations, but it needs eigenvalues that lie apart. Vector j is z[j · n] to z[j · n + n − 1].

/// Eigenvalues closer than this, relative to the largest, are left to the rotations.
template <class T>
constexpr T kLeastGap = std::is_same_v<T, double> ? 4e-9 : 1e-4;

/// Two computed vectors overlap by up to √n ε ‖T‖ / gap. Below this gap that is removed, so that
/// about n ε is left, as with the rotations.
template <class T>
T orthogonal_gap(int64_t n) {
  return static_cast<T>(0.8 / std::sqrt(static_cast<double>(n)));
}

/// The null vectors of T − λI for Count `values`, not yet of unit length. `scratch` holds 2n ·
/// Count vectors.
///
/// With the pivots pᵢ from the top and qᵢ from the bottom, γᵢ = pᵢ − eᵢ²/qᵢ₊₁ is smallest where the
/// vector is large. It is set to 1 there, and continued by zᵢ = −(eᵢ/pᵢ) zᵢ₊₁ upwards and by
/// zᵢ₊₁ = −(eᵢ/qᵢ₊₁) zᵢ downwards.
template <int Count, class T>
HWY_INLINE void twisted_vectors(LaneArray<T> d, LaneArray<T> e, int64_t n, LaneArray<T> values,
                                LaneArray<T> z, LaneArray<T> scratch) {
  const Vec<T> one = splat<T>(1);
  const Vec<T> least_pivot = splat(kEpsilon<T> * kEpsilon<T>);
  const auto ratio = [&](Vec<T> entry, Vec<T> pivot) {
    return entry / hn::IfThenElse(hn::Lt(hn::Abs(pivot), least_pivot), least_pivot, pivot);
  };
  const LaneArray<T> up = scratch;
  const LaneArray<T> down = scratch.from(n * Count);
  Vec<T> carried[Count];
  unrolled<Count>([&](auto r) { carried[r] = zero<T>(); });
  for (int64_t i = 0; i < n; ++i) {
    unrolled<Count>([&](auto r) {
      const Vec<T> pivot = d[i] - values[r] - carried[r];
      const Vec<T> factor = ratio(e[i], pivot);
      z.set(r * n + i, pivot);
      up.set(i * Count + r, factor);
      carried[r] = factor * e[i];
    });
  }

  Vec<T> smallest[Count];
  Vec<T> twist[Count];
  unrolled<Count>([&](auto r) {
    carried[r] = twist[r] = zero<T>();
    smallest[r] = splat(std::numeric_limits<T>::max());
  });
  for (int64_t i = n - 1; i >= 0; --i) {
    const Vec<T> index = splat(static_cast<T>(i));
    const Vec<T> above = i > 0 ? e[i - 1] : zero<T>();
    unrolled<Count>([&](auto r) {
      const Vec<T> gamma = hn::Abs(z[r * n + i] - carried[r]);
      twist[r] = hn::IfThenElse(hn::Lt(gamma, smallest[r]), index, twist[r]);
      smallest[r] = hn::Min(gamma, smallest[r]);
      const Vec<T> factor = ratio(above, d[i] - values[r] - carried[r]);
      down.set(i * Count + r, factor);
      carried[r] = factor * above;
    });
  }

  // Entries that have decayed this far become zero, before they slow everything as subnormals.
  const auto next = [&](Vec<T> factor, Vec<T> entry, Mask<T> at_twist) {
    const Vec<T> product = hn::Neg(factor) * entry;
    const Mask<T> counts = hn::Gt(hn::Abs(product), least_pivot * splat(kEpsilon<T>));
    return hn::IfThenElse(at_twist, one, hn::IfThenElseZero(counts, product));
  };
  unrolled<Count>([&](auto r) { carried[r] = zero<T>(); });
  for (int64_t i = n - 1; i >= 0; --i) {
    const Vec<T> index = splat(static_cast<T>(i));
    unrolled<Count>([&](auto r) {
      carried[r] = next(up[i * Count + r], carried[r], hn::Eq(index, twist[r]));
      z.set(r * n + i, carried[r]);
    });
  }
  unrolled<Count>([&](auto r) { carried[r] = zero<T>(); });
  for (int64_t i = 0; i < n; ++i) {
    const Vec<T> index = splat(static_cast<T>(i));
    unrolled<Count>([&](auto r) {
      carried[r] = next(down[i * Count + r], carried[r], hn::Eq(index, twist[r]));
      z.set(r * n + i, hn::IfThenElse(hn::Gt(index, twist[r]), carried[r], z[r * n + i]));
    });
  }
}

/// Gram-Schmidt of each vector against those whose ascending `values` are within `reach`. The
/// overlaps are small, so several can be taken from the same vector.
template <class T>
void orthonormalize_neighbors(LaneArray<T> z, int64_t n, LaneArray<T> values, Vec<T> reach) {
  for (int64_t j = 0, first = 0; j < n; ++j) {
    const LaneArray<T> own = z.from(j * n);
    const auto near = [&](int64_t other) { return hn::Lt(values[j] - values[other], reach); };
    while (first < j && !any<T>(near(first))) ++first;
    // The blocks are counted from j, so a lane's sums do not depend on how far the others reach.
    for (int64_t end = j; end > first; end -= 4) {
      with_constant<4>(std::min<int64_t>(4, end - first), [&](auto count) {
        const LaneArray<T> others = z.from((end - count) * n);
        Vec<T> overlaps[count];
        unrolled<count>([&](auto r) { overlaps[r] = zero<T>(); });
        for (int64_t i = 0; i < n; ++i) {
          unrolled<count>(
              [&](auto r) { overlaps[r] = hn::MulAdd(own[i], others[r * n + i], overlaps[r]); });
        }
        unrolled<count>(
            [&](auto r) { overlaps[r] = hn::IfThenElseZero(near(end - count + r), overlaps[r]); });
        for (int64_t i = 0; i < n; ++i) {
          Vec<T> entry = own[i];
          unrolled<count>(
              [&](auto r) { entry = hn::NegMulAdd(overlaps[r], others[r * n + i], entry); });
          own.set(i, entry);
        }
      });
    }
    const Vec<T> factor = inverse_sqrt<T>(dot_product(own, own, n));
    for (int64_t i = 0; i < n; ++i) own.set(i, own[i] * factor);
  }
}

/// z ← Q z for Count vectors. Each pass applies one reflector and gathers z·u for the next.
template <int Count, class T>
HWY_INLINE void reflect_vectors(LaneArray<T> lower, int64_t n, LaneArray<T> z) {
  Vec<T> dots[Count];
  unrolled<Count>(
      [&](auto r) { dots[r] = dot_product(z.from(r * n), lower.from(triangle(2)), 2); });
  for (int64_t k = 2; k < n; ++k) {
    const LaneArray<T> u = lower.from(triangle(k));
    const LaneArray<T> next = lower.from(triangle(std::min(k + 1, n - 1)));
    Vec<T> next_dots[Count];
    unrolled<Count>([&](auto r) { next_dots[r] = z[r * n + k] * next[k]; });
    for (int64_t i = 0; i < k; ++i) {
      const Vec<T> ui = u[i];
      const Vec<T> next_i = next[i];
      unrolled<Count>([&](auto r) {
        const Vec<T> entry = hn::NegMulAdd(dots[r], ui, z[r * n + i]);
        z.set(r * n + i, entry);
        next_dots[r] = hn::MulAdd(entry, next_i, next_dots[r]);
      });
    }
    unrolled<Count>([&](auto r) { dots[r] = next_dots[r]; });
  }
}

/// Writes to `z` the eigenvectors of Q T Qᵀ for the ascending `values`, and returns the lanes in
/// which they are certified. `scratch` holds 8n vectors, and n is at least 3.
template <class T>
Mask<T> vectors_from_values(LaneArray<T> lower, LaneArray<T> d, LaneArray<T> e, int64_t n,
                            LaneArray<T> values, LaneArray<T> z, LaneArray<T> scratch) {
  const Vec<T> norm = hn::Max(hn::Abs(values[0]), hn::Abs(values[n - 1]));
  Vec<T> gap = norm;
  for (int64_t j = 1; j < n; ++j) gap = hn::Min(gap, values[j] - values[j - 1]);
  const Mask<T> apart =
      hn::Gt(gap, norm * splat(std::max(kLeastGap<T>, 3 * certified_error<T>(n))));
  if (!any<T>(apart)) return apart;
  in_blocks<4>(n, [&](int64_t j, auto count) {
    twisted_vectors<count>(d, e, n, values.from(j), z.from(j * n), scratch);
  });
  orthonormalize_neighbors(z, n, values,
                           hn::IfThenElseZero(apart, norm * splat(orthogonal_gap<T>(n))));
  const Mask<T> certain = hn::And(apart, certify_vectors(d, e, n, values, z, norm));
  in_blocks<6>(n, [&](int64_t j, auto count) { reflect_vectors<count>(lower, n, z.from(j * n)); });
  return certain;
}
