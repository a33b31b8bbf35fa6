// Implicit QL with Wilkinson shifts across the lanes. Each lane works on its own unreduced block
// and sees identity rotations elsewhere, so its arithmetic is the same whatever its neighbours
// hold.

/// The rotations of all sweeps, kept so that they can be applied to a few rows at a time, in cache.
template <class T>
struct RotationLog {
  /// A sweep rotates the columns (i, i + 1) for i from `high` − 1 down to `low`.
  struct Sweep {
    int64_t low;
    int64_t high;
  };
  Sweep* sweeps;
  LaneArray<T> rotations;  ///< Cosine and sine in turn.
  int64_t sweep_count = 0;
  int64_t rotation_count = 0;
};

/// Per lane, the first unreduced block: rows `low` to `high`, with the entries that the shift
/// needs. A lane that has converged has `low` = n and `high` = 0.
template <class T>
struct Block {
  Vec<T> low, high, d_low, d_next, e_low, d_high;
};

/// Sets negligible entries of `e` to zero and finds the blocks. Rows above `start` are finished.
template <class T>
HWY_INLINE Block<T> deflate(LaneArray<T> d, LaneArray<T> e, int64_t n, int64_t start) {
  // Relative to the neighbouring diagonal, which keeps small eigenvalues of graded matrices.
  const Vec<T> relative = splat(kEpsilon<T> / 2);
  const Vec<T> floor = splat(kEpsilon<T> * kEpsilon<T>);
  const Vec<T> none = splat(static_cast<T>(n));
  Block<T> block{none, zero<T>(), zero<T>(), zero<T>(), splat<T>(1), zero<T>()};
  Vec<T> run_end = none - splat<T>(1);
  Vec<T> d_run_end = d[n - 1];
  Vec<T> index = run_end;
  for (int64_t i = n - 2; i >= start; --i) {
    index = index - splat<T>(1);
    const Vec<T> bound = hn::MulAdd(relative, hn::Abs(d[i]) + hn::Abs(d[i + 1]), floor);
    const Mask<T> coupled = hn::Gt(hn::Abs(e[i]), bound);
    e.set(i, hn::IfThenElseZero(coupled, e[i]));
    run_end = hn::IfThenElse(coupled, run_end, index);
    d_run_end = hn::IfThenElse(coupled, d_run_end, d[i]);
    block.low = hn::IfThenElse(coupled, index, block.low);
    block.high = hn::IfThenElse(coupled, run_end, block.high);
    block.d_low = hn::IfThenElse(coupled, d[i], block.d_low);
    block.d_next = hn::IfThenElse(coupled, d[i + 1], block.d_next);
    block.e_low = hn::IfThenElse(coupled, e[i], block.e_low);
    block.d_high = hn::IfThenElse(coupled, d_run_end, block.d_high);
  }
  return block;
}

/// The eigenvalue of the block's leading 2 × 2 corner that is nearer to its first entry.
template <class T>
HWY_INLINE Vec<T> wilkinson_shift(const Block<T>& block) {
  const Vec<T> half_gap = (block.d_next - block.d_low) * splat<T>(0.5);
  const Vec<T> square = block.e_low * block.e_low;
  const Vec<T> radius = hn::Sqrt(hn::MulAdd(half_gap, half_gap, square));
  return block.d_low - square / (half_gap + hn::CopySign(radius, half_gap));
}

/// Chases the bulge from each block's last row to its first; `low` and `high` span all the blocks.
/// Unless its data is null, `rotations` receives each cosine and sine.
template <class T>
HWY_INLINE void ql_sweep(LaneArray<T> d, LaneArray<T> e, const Block<T>& block, int64_t low,
                         int64_t high, LaneArray<T> rotations) {
  const Vec<T> one = splat<T>(1);
  Vec<T> g = block.d_high - wilkinson_shift(block);
  Vec<T> c = one;
  Vec<T> s = one;
  Vec<T> p = zero<T>();
  Vec<T> index = splat(static_cast<T>(high));
  for (int64_t i = high - 1, logged = 0; i >= low; --i) {
    const Mask<T> interior = hn::Lt(index, block.high);
    index = index - one;
    const Mask<T> active = hn::And(hn::Ge(index, block.low), hn::Lt(index, block.high));
    const Vec<T> f = s * e[i];
    const Vec<T> b = c * e[i];
    const Vec<T> square = hn::MulAdd(g, g, f * f);
    const Mask<T> rotates = hn::And(active, hn::Gt(square, splat(kTinySquare<T>)));
    // 1/r = r / r², so that the root and the quotient run side by side.
    const Vec<T> radius = hn::Sqrt(square);
    const Vec<T> inverse_square = one / square;
    const Vec<T> sine = hn::IfThenElseZero(rotates, (f * inverse_square) * radius);
    const Vec<T> cosine = hn::IfThenElse(rotates, (g * inverse_square) * radius, one);
    e.set(i + 1,
          hn::IfThenElse(hn::And(active, interior), hn::IfThenElse(rotates, radius, g), e[i + 1]));

    const Vec<T> below = d[i + 1] - p;
    const Vec<T> t = hn::MulAdd(d[i] - below, sine, cosine * (b + b));
    d.set(i + 1, hn::IfThenElse(active, hn::MulAdd(sine, t, below), d[i + 1]));
    p = hn::IfThenElseZero(active, sine * t);
    g = hn::IfThenElse(active, hn::MulSub(cosine, t, b), g);
    s = hn::IfThenElse(active, sine, s);
    c = cosine;

    const Mask<T> last = hn::Eq(index, block.low);
    d.set(i, hn::IfThenElse(last, d[i] - p, d[i]));
    e.set(i, hn::IfThenElse(last, g, e[i]));
    if (rotations.data != nullptr) {
      rotations.set(logged++, cosine);
      rotations.set(logged++, sine);
    }
  }
}

/// Applies the logged rotations to Rows rows; entry (r, j) is z[j · Rows + r].
template <int Rows, class T>
HWY_INLINE void rotate_rows(const RotationLog<T>& log, LaneArray<T> z) {
  LaneArray<T> rotation = log.rotations;
  for (int64_t sweep = 0; sweep < log.sweep_count; ++sweep) {
    const int64_t low = log.sweeps[sweep].low;
    const int64_t high = log.sweeps[sweep].high;
    Vec<T> carried[Rows];  // Column i + 1 stays in registers between rotations.
    unrolled<Rows>([&](auto r) { carried[r] = z[high * Rows + r]; });
    for (int64_t i = high - 1; i >= low; --i) {
      const Vec<T> c = rotation[0];
      const Vec<T> s = rotation[1];
      rotation = rotation.from(2);
      unrolled<Rows>([&](auto r) {
        const Vec<T> entry = z[i * Rows + r];
        z.set((i + 1) * Rows + r, hn::MulAdd(s, entry, c * carried[r]));
        carried[r] = hn::NegMulAdd(s, carried[r], c * entry);
      });
    }
    unrolled<Rows>([&](auto r) { z.set(low * Rows + r, carried[r]); });
  }
}
