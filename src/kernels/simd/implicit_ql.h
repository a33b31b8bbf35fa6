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
  LaneArray<T> rotations;  ///< tan(θ/2) and sin θ in turn.
  int64_t sweep_count = 0;
  int64_t rotation_count = 0;
};

/// Per lane, the first unreduced block: rows `low` to `high`, with the entries that the shift
/// needs. A lane that has converged has `low` = n and `high` = 0.
template <class T>
struct Block {
  Vec<T> low, high, d_low, d_next, square, d_high;
};

/// An entry e changes Σ f(λ) only by about e² times a divided difference of f′. For such sums it
/// can be dropped once e² < ε · gap · (the smaller neighbour), which saves a sweep for most
/// eigenvalues.
template <class T>
HWY_INLINE Mask<T> matters_for_sums(Vec<T> square, Vec<T> above, Vec<T> below) {
  return hn::Gt(square, splat(kEpsilon<T> / 2) * hn::Min(above, below) * hn::Abs(above - below));
}

/// Sets negligible entries of `e` to zero and finds the blocks. Rows above `start` are finished.
template <class T>
HWY_INLINE Block<T> deflate(LaneArray<T> d, LaneArray<T> e, int64_t n, int64_t start,
                            bool for_sums) {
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
    Mask<T> coupled = hn::Gt(hn::Abs(e[i]), bound);
    if (for_sums) coupled = hn::And(coupled, matters_for_sums<T>(e[i] * e[i], d[i], d[i + 1]));
    e.set(i, hn::IfThenElseZero(coupled, e[i]));
    run_end = hn::IfThenElse(coupled, run_end, index);
    d_run_end = hn::IfThenElse(coupled, d_run_end, d[i]);
    block.low = hn::IfThenElse(coupled, index, block.low);
    block.high = hn::IfThenElse(coupled, run_end, block.high);
    block.d_low = hn::IfThenElse(coupled, d[i], block.d_low);
    block.d_next = hn::IfThenElse(coupled, d[i + 1], block.d_next);
    block.square = hn::IfThenElse(coupled, e[i] * e[i], block.square);
    block.d_high = hn::IfThenElse(coupled, d_run_end, block.d_high);
  }
  return block;
}

/// The eigenvalue of the block's leading 2 × 2 corner that is nearer to its first entry.
template <class T>
HWY_INLINE Vec<T> wilkinson_shift(const Block<T>& block) {
  const Vec<T> half_gap = (block.d_next - block.d_low) * splat<T>(0.5);
  const Vec<T> radius = hn::Sqrt(hn::MulAdd(half_gap, half_gap, block.square));
  return block.d_low - block.square / (half_gap + hn::CopySign(radius, half_gap));
}

/// Chases the bulge from each block's last row to its first, one rotation per call. A rotation
/// waits for an inverse square root, so several sweeps take turns to keep the processor busy.
template <class T>
struct QlSweep {
  LaneArray<T> d{nullptr};
  LaneArray<T> e{nullptr};
  LaneArray<T> rotations{nullptr};  ///< Receives each rotation, unless null.
  int64_t row = 0;                  ///< The next rotation is of the rows `row` − 1 and `row`,
  int64_t end = 0;                  ///< and the last leaves `row` at this.
  Vec<T> low, high, index, g, c, s, p;
  Mask<T> active;

  /// `first` and `last` span the blocks of all lanes.
  HWY_INLINE void begin(const Block<T>& block, int64_t first, int64_t last) {
    row = last;
    end = first;
    low = block.low;
    high = block.high;
    index = splat(static_cast<T>(last));
    g = block.d_high - wilkinson_shift(block);
    c = s = splat<T>(1);
    p = zero<T>();
    active = hn::Lt(c, p);
  }

  HWY_INLINE void rotate() {
    const Vec<T> one = splat<T>(1);
    const LaneArray<T> diagonal = d.from(--row);
    const LaneArray<T> off = e.from(row);
    const Mask<T> was_active = active;
    const Vec<T> at = index - one;
    const Mask<T> inside = hn::And(hn::Ge(at, low), hn::Lt(at, high));
    const Vec<T> bulge = g;
    const Vec<T> f = s * off[0];
    const Vec<T> b = c * off[0];
    const Vec<T> square = hn::MulAdd(bulge, bulge, f * f);
    const Mask<T> rotates = hn::And(inside, hn::Gt(square, splat(kTinySquare<T>)));
    // The radius takes the sign that makes cos θ ≥ 0.
    const Vec<T> inverse_radius = hn::CopySignToAbs(inverse_sqrt<T>(square), bulge);
    const Vec<T> radius = square * inverse_radius;
    const Vec<T> sine = hn::IfThenElseZero(rotates, f * inverse_radius);
    const Vec<T> cosine = hn::IfThenElse(rotates, bulge * inverse_radius, one);
    const Vec<T> below = diagonal[1] - p;
    const Vec<T> t = hn::MulAdd(diagonal[0] - below, sine, cosine * (b + b));

    g = hn::IfThenElse(inside, hn::MulSub(cosine, t, b), bulge);
    s = hn::IfThenElse(inside, sine, one);
    c = cosine;
    p = sine * t;
    index = at;
    active = inside;
    // Just above a lane's block the rotation is the identity, and these finish its first row.
    off.set(1, hn::IfThenElse(was_active, hn::IfThenElse(rotates, radius, bulge), off[1]));
    diagonal.set(1, hn::MulAdd(sine, t, below));
    if (rotations.data == nullptr) return;
    const LaneArray<T> logged = std::exchange(rotations, rotations.from(2));
    logged.set(0, sine / (one + cosine));
    logged.set(1, sine);
  }

  HWY_INLINE void finish() {
    d.set(row, d[row] - p);
    e.set(row, hn::IfThenElse(active, g, e[row]));
  }
};

/// Applies the logged rotations to Rows rows; entry (r, j) is z[j · Rows + r]. As three shears, a
/// rotation takes three multiply-adds instead of four.
template <int Rows, class T>
HWY_INLINE void rotate_rows(const RotationLog<T>& log, LaneArray<T> z) {
  LaneArray<T> rotation = log.rotations;
  for (int64_t sweep = 0; sweep < log.sweep_count; ++sweep) {
    const int64_t low = log.sweeps[sweep].low;
    const int64_t high = log.sweeps[sweep].high;
    Vec<T> carried[Rows];  // Column i + 1 stays in registers between rotations.
    unrolled<Rows>([&](auto r) { carried[r] = z[high * Rows + r]; });
    for (int64_t i = high - 1; i >= low; --i) {
      const Vec<T> tangent = rotation[0];
      const Vec<T> sine = rotation[1];
      rotation = rotation.from(2);
      unrolled<Rows>([&](auto r) {
        const Vec<T> entry = z[i * Rows + r];
        const Vec<T> sheared = hn::MulAdd(tangent, entry, carried[r]);
        carried[r] = hn::NegMulAdd(sine, sheared, entry);
        z.set((i + 1) * Rows + r, hn::MulAdd(tangent, carried[r], sheared));
      });
    }
    unrolled<Rows>([&](auto r) { z.set(low * Rows + r, carried[r]); });
  }
}
