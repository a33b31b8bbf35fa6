// The eigenvalues of a tridiagonal matrix by the root-free QL of Pal, Walker and Kahan, across the
// lanes. It works on the squares of the off-diagonal, and looks for convergence only at the top,
// so a sweep costs a third of an implicit one. But its errors are relative to the largest
// eigenvalue, and an exact zero breaks it down, so its result is used only once it is certified.

template <class T>
struct RootFreeQl {
  LaneArray<T> d{nullptr};
  LaneArray<T> squares{nullptr};
  int64_t n = 0;
  bool for_sums = false;
  int64_t first = 0;  ///< The rows above this are finished in every lane,
  Vec<T> low;         ///< and those above these in each; n in a lane that has converged.
  Vec<T> shift;

  // GCC would compile an implicit constructor without this target's instructions.
  HWY_INLINE RootFreeQl() : low(zero<T>()), shift(zero<T>()) {}

  /// Drops the leading entries that are negligible, as `deflate` does, and finds the next shifts.
  HWY_INLINE void prepare_sweep() {
    Block<T> block{splat(static_cast<T>(n)), {}, zero<T>(), zero<T>(), splat<T>(1), {}};
    Mask<T> searching = hn::Eq(zero<T>(), zero<T>());
    int64_t i = first;
    for (first = n; i + 1 < n && any<T>(searching); ++i) {
      const Vec<T> bound = splat(kEpsilon<T> / 2) * (hn::Abs(d[i]) + hn::Abs(d[i + 1]));
      Mask<T> coupled = hn::And(searching, hn::Gt(squares[i], bound * bound));
      if (for_sums) coupled = hn::And(coupled, matters_for_sums<T>(squares[i], d[i], d[i + 1]));
      searching = hn::AndNot(coupled, searching);
      squares.set(i, hn::IfThenZeroElse(searching, squares[i]));
      block.low = hn::IfThenElse(coupled, splat(static_cast<T>(i)), block.low);
      block.d_low = hn::IfThenElse(coupled, d[i], block.d_low);
      block.d_next = hn::IfThenElse(coupled, d[i + 1], block.d_next);
      block.square = hn::IfThenElse(coupled, squares[i], block.square);
      if (first == n && any<T>(coupled)) first = i;
    }
    low = block.low;
    shift = wilkinson_shift(block);
  }

  /// The lanes that seem to have converged, to eigenvalues of which none is tiny.
  Mask<T> promising() const {
    constexpr T kLeastShare = std::is_same_v<T, double> ? 1e-6 : 1e-4;
    Vec<T> largest = zero<T>();
    for (int64_t i = 0; i < n; ++i) largest = hn::Max(largest, hn::Abs(d[i]));
    Mask<T> good = hn::Eq(low, splat(static_cast<T>(n)));
    for (int64_t i = 0; i < n; ++i)
      good = hn::And(good, hn::Gt(hn::Abs(d[i]), largest * splat(kLeastShare)));
    return good;
  }
};

/// Sweeps Count groups of lanes side by side, since each step waits for a division. Rows above a
/// lane's `low` stay as they are, so its arithmetic is the same whatever its neighbours hold.
template <int Count, class T>
HWY_NOINLINE void iterate_root_free(RootFreeQl<T>* groups, int64_t sweep_limit) {
  const int64_t n = groups->n;
  // Squares stop shrinking here, before they slow everything as subnormals.
  const Vec<T> least_square = splat(kEpsilon<T> * kEpsilon<T> * kEpsilon<T> * kEpsilon<T>);
  for (;;) {
    int64_t first = n;
    for (int g = 0; g < Count; ++g) {
      groups[g].prepare_sweep();
      first = std::min(first, groups[g].first);
    }
    if (first == n || sweep_limit-- == 0) return;

    // s is the square of a rotation's sine, and p is γ² over that of its cosine.
    Vec<T> gamma[Count];
    Vec<T> p[Count];
    Vec<T> s[Count];
    unrolled<Count>([&](auto g) {
      gamma[g] = groups[g].d[n - 1] - groups[g].shift;
      p[g] = gamma[g] * gamma[g];
      s[g] = zero<T>();
    });
    const auto write_row = [&](int g, int64_t i, Vec<T> offset, Vec<T> radius) {
      const RootFreeQl<T>& own = groups[g];
      const Mask<T> inside = hn::Ge(splat(static_cast<T>(i)), own.low);
      own.d.set(i, hn::IfThenElse(inside, gamma[g] + offset, own.d[i]));
      own.squares.set(i, hn::IfThenElseZero(inside, hn::Max(s[g] * radius, least_square)));
    };
    for (int64_t i = n - 2; i >= first; --i) {
      const Vec<T> index = splat(static_cast<T>(i));
      unrolled<Count>([&](auto g) {
        const RootFreeQl<T>& own = groups[g];
        const Vec<T> square = own.squares[i];
        const Vec<T> radius = p[g] + square;
        const Vec<T> both = splat<T>(1) / (radius * p[g]);  // One division gives two inverses.
        const Vec<T> inverse = both * p[g];
        const Vec<T> numerator = hn::MulSub(p[g], own.d[i] - own.shift, square * gamma[g]);
        const Vec<T> next = inverse * numerator;
        write_row(g, i + 1, hn::IfThenElse(hn::Ge(index, own.low), own.d[i] - next, own.shift),
                  radius);
        s[g] = square * inverse;
        p[g] = numerator * numerator * both;
        gamma[g] = next;
      });
    }
    unrolled<Count>([&](auto g) { write_row(g, first, groups[g].shift, p[g]); });
  }
}
