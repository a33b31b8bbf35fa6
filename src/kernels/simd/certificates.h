// Proofs that computed eigenvalues and vectors are those of the tridiagonal T, across the lanes.
// They read only T and the result, so they hold however that was found. Every comparison is
// written so that a NaN fails it.

/// How far a certified result may be from the truth, relative to the largest eigenvalue.
template <class T>
T certified_error(int64_t n) {
  return (10 + static_cast<T>(n) / 2) * kEpsilon<T>;
}

/// The lanes in which, for each of Count `values`, T has at most `rank` + r eigenvalues below
/// values[r] − `error` and more than that below values[r] + `error`.
///
/// By Sturm's theorem, that number at x is the number of changes of sign in the leading minors
/// pᵢ = (dᵢ − x) pᵢ₋₁ − eᵢ₋₁² pᵢ₋₂. T is given with a norm near 1, so a minor at most triples.
template <int Count, class T>
HWY_INLINE Mask<T> have_ranks(LaneArray<T> d, LaneArray<T> squares, int64_t n, LaneArray<T> values,
                              int64_t rank, Vec<T> error) {
  // Minors shrink by about a gap in each row, so they are scaled back after this many.
  constexpr int64_t kStretch = std::is_same_v<T, double> ? 32 : 8;
  constexpr T kLeastExact =
      std::numeric_limits<T>::min() * (std::is_same_v<T, double> ? 1e16 : 1e4);
  const hn::RebindToUnsigned<Tag<T>> whole;
  Vec<T> x[2 * Count];
  Vec<T> minor[2 * Count];
  Vec<T> previous[2 * Count];
  hn::Vec<decltype(whole)> changes[2 * Count];
  unrolled<2 * Count>([&](auto r) {
    x[r] = r % 2 == 0 ? values[r / 2] - error : values[r / 2] + error;
    minor[r] = splat<T>(1);
    previous[r] = zero<T>();
    changes[r] = hn::Zero(whole);
  });
  Mask<T> good = hn::Gt(error, zero<T>());
  for (int64_t first = 0; first < n; first += kStretch) {
    for (int64_t i = first; i < std::min(n, first + kStretch); ++i) {
      unrolled<2 * Count>([&](auto r) {
        const Vec<T> next = hn::MulSub(d[i] - x[r], minor[r], squares[i] * previous[r]);
        changes[r] +=
            hn::ShiftRight<8 * sizeof(T) - 1>(hn::BitCast(whole, hn::Xor(next, minor[r])));
        previous[r] = minor[r];
        minor[r] = next;
      });
    }
    unrolled<2 * Count>([&](auto r) {
      const Vec<T> size = hn::Abs(minor[r]) + hn::Abs(previous[r]);
      good = hn::And(good, hn::Gt(size, splat(kLeastExact)));
      // Inverting the exponent's bits gives a power of two between 2/size and 4/size.
      const Vec<T> factor = hn::AndNot(size, splat(std::numeric_limits<T>::infinity()));
      minor[r] *= factor;
      previous[r] *= factor;
    });
  }
  const hn::RebindToSigned<Tag<T>> counts;
  unrolled<2 * Count>([&](auto r) {
    const auto own = hn::Set(counts, static_cast<hwy::MakeSigned<T>>(rank + r / 2));
    const Mask<T> above = hn::RebindMask(Tag<T>(), hn::Gt(hn::BitCast(counts, changes[r]), own));
    good = r % 2 == 0 ? hn::AndNot(above, good) : hn::And(above, good);
  });
  return good;
}

/// The lanes in which each of the ascending `values` is T's eigenvalue of that rank. `scratch`
/// holds 3n vectors.
template <class T>
Mask<T> certify_values(LaneArray<T> d, LaneArray<T> e, int64_t n, LaneArray<T> values,
                       LaneArray<T> scratch) {
  const Vec<T> inverse = splat<T>(1) / hn::Max(hn::Abs(values[0]), hn::Abs(values[n - 1]));
  const LaneArray<T> diagonal = scratch;
  const LaneArray<T> squares = scratch.from(n);
  const LaneArray<T> claimed = scratch.from(2 * n);
  // No entry of T exceeds its norm. This bounds the minors even if the values are wrong.
  const Vec<T> most = splat<T>(1.01);
  Mask<T> good = hn::Gt(inverse, zero<T>());
  for (int64_t i = 0; i < n; ++i) {
    const Vec<T> beside = i > 0 ? e[i - 1] * inverse : zero<T>();
    diagonal.set(i, d[i] * inverse);
    squares.set(i, beside * beside);
    claimed.set(i, values[i] * inverse);
    good = hn::And(good, hn::And(hn::Le(hn::Abs(diagonal[i]), most), hn::Le(squares[i], most)));
  }
  // A little more than vectors are allowed, so that values which they vouch for pass here too.
  const Vec<T> error = splat(certified_error<T>(n) + 6 * kEpsilon<T>);
  constexpr int kTogether = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64 ? 3 : 2;
  in_blocks<kTogether>(n, [&](int64_t j, auto count) {
    good = hn::And(good, have_ranks<count>(diagonal, squares, n, claimed.from(j), j, error));
  });
  return good;
}

/// The lanes in which every vector zⱼ = z[j · n] to z[j · n + n − 1] has unit length and a residual
/// T zⱼ − λⱼ zⱼ as small as `certified_error` times `norm`. Then T has an eigenvalue that near to
/// each λⱼ, and these are all of them if the λⱼ lie further apart.
template <class T>
Mask<T> certify_vectors(LaneArray<T> d, LaneArray<T> e, int64_t n, LaneArray<T> values,
                        LaneArray<T> z, Vec<T> norm) {
  const Vec<T> error = splat(certified_error<T>(n));
  const Vec<T> allowed = (error * norm) * (error * norm);
  Mask<T> good = hn::Gt(norm, zero<T>());
  in_blocks<4>(n, [&](int64_t j, auto count) {
    Vec<T> from_above[count];
    Vec<T> residuals[count];
    Vec<T> lengths[count];
    unrolled<count>([&](auto r) { from_above[r] = residuals[r] = lengths[r] = zero<T>(); });
    for (int64_t i = 0; i < n; ++i) {
      const int64_t below = std::min(i + 1, n - 1);  // The last e is zero.
      unrolled<count>([&](auto r) {
        const LaneArray<T> own = z.from((j + r) * n);
        const Vec<T> row =
            hn::MulAdd(d[i] - values[j + r], own[i], hn::MulAdd(e[i], own[below], from_above[r]));
        residuals[r] = hn::MulAdd(row, row, residuals[r]);
        lengths[r] = hn::MulAdd(own[i], own[i], lengths[r]);
        from_above[r] = e[i] * own[i];
      });
    }
    unrolled<count>([&](auto r) {
      good = hn::And(good, hn::And(hn::Le(residuals[r], allowed),
                                   hn::Le(hn::Abs(lengths[r] - splat<T>(1)), error)));
    });
  });
  return good;
}
