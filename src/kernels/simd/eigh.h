// The symmetric eigensolver, one matrix per lane: pack, scale, tridiagonalise, iterate, sort,
// unpack. Root-free QL and twisted factorisations come first, and the lanes whose results cannot
// be certified go on to implicit QL with rotations.

template <class T>
class LaneEigensolver {
 public:
  LaneEigensolver(Workspace& workspace, int64_t n, bool with_vectors)
      : n_(n),
        log_capacity_(with_vectors ? std::min(3 * n * n / 2, kLogRotations) + n : 0),
        lower_(workspace, triangle(n)),
        d_(workspace, n),
        e_(workspace, n),
        scratch_(workspace, 2 * n),
        z_(workspace, with_vectors ? n * n : 0),
        log_{workspace.take<typename RotationLog<T>::Sweep>(log_capacity_),
             with_vectors ? LaneArray<T>(workspace, 2 * log_capacity_) : LaneArray<T>(nullptr)},
        ranks_(workspace.take<int32_t>(n * kLanes<T>)),
        spare_(workspace, 10 * n) {}

  /// Below this size, the rotations alone are as fast.
  static constexpr int64_t kLeastRootFree = 8;

  /// The lower triangles to solve, which the caller fills before `start`.
  LaneArray<T> input() const { return lower_; }

  /// Reduces the first `count` lanes. Returns a copy of T for `iterate_root_free`.
  RootFreeQl<T> start(int64_t count, bool for_sums) {
    count_ = count;
    for_sums_ = for_sums;
    needs_values_ = pending_ = hn::FirstN(Tag<T>(), count);
    scale_ = normalize(lower_, triangle(n_));
    tridiagonalize(lower_, n_, d_, e_, scratch_);
    RootFreeQl<T> copy;
    copy.d = spare_;
    copy.squares = spare_.from(n_);
    copy.n = n_;
    copy.for_sums = for_sums;
    for (int64_t i = 0; i < n_; ++i) {
      copy.d.set(i, d_[i]);
      copy.squares.set(i, e_[i] * e_[i]);
    }
    return copy;
  }

  /// Writes the lanes that need no rotations.
  void take(const RootFreeQl<T>& solved, T* values, T* vectors) {
    const Mask<T> offered = hn::And(pending_, solved.promising());
    if (!any<T>(offered)) return;
    const LaneArray<T> sorted = solved.d;
    const LaneArray<T> room = spare_.from(2 * n_);
    sort_lanes(sorted, n_);
    Mask<T> whole = hn::FirstN(Tag<T>(), 0);
    if (vectors != nullptr)
      whole = hn::And(offered, vectors_from_values(lower_, d_, e_, n_, sorted, z_, room));
    // Certified vectors vouch for their values.
    const Mask<T> certain = any<T>(hn::AndNot(whole, offered))
                                ? hn::Or(whole, certify_values(d_, e_, n_, sorted, room))
                                : whole;
    needs_values_ = hn::AndNot(hn::And(offered, certain), pending_);
    pending_ = vectors != nullptr ? hn::AndNot(whole, pending_) : needs_values_;
    for (int64_t j = 0; j < n_; ++j) scratch_.set(j, sorted[j] * scale_);
    unpack(scratch_, n_, values, n_, count_);
    if (!any<T>(whole)) return;
    for (int64_t i = 0; i < n_; ++i) {
      for (int64_t j = 0; j < n_; ++j) scratch_.set(j, z_[j * n_ + i]);
      unpack(scratch_, n_, vectors + i * n_, n_ * n_, count_);
    }
  }

  void begin_rotations(int64_t sweep_limit) {
    z_formed_ = false;
    sweeps_left_ = sweep_limit;
    sweep_.d = d_;
    sweep_.e = e_;
    if (any<T>(pending_)) begin_sweep(0);
  }

  /// Does one rotation. False once T is diagonal, or the sweeps are used up.
  HWY_INLINE bool advance() {
    if (sweep_.row == sweep_.end) return false;
    sweep_.rotate();
    if (sweep_.row == sweep_.end) {
      sweep_.finish();
      begin_sweep(sweep_.end);
    }
    return true;
  }

  /// Writes the remaining lanes. Returns how many of them did not converge.
  int64_t finish(T* values, T* vectors) {
    if (!any<T>(pending_)) return 0;
    if (vectors != nullptr) apply_rotations();
    write(hn::IfThenElse(unconverged_, splat(std::numeric_limits<T>::quiet_NaN()), scale_), values,
          vectors);
    return static_cast<int64_t>(hn::CountTrue(Tag<T>(), hn::And(unconverged_, pending_)));
  }

 private:
  /// Rows of the eigenvector matrix that are rotated together.
  static constexpr int kRows = 6;
  /// The log is applied and emptied when it holds this many, so that it stays in cache.
  static constexpr int64_t kLogRotations = 3072;

  /// Rows above `start` are finished.
  HWY_NOINLINE void begin_sweep(int64_t start) {
    const Block<T> block = deflate(d_, e_, n_, start, for_sums_);
    unconverged_ = hn::Lt(block.low, block.high);
    const auto low = static_cast<int64_t>(hn::GetLane(hn::MinOfLanes(Tag<T>(), block.low)));
    if (low == n_ || sweeps_left_-- == 0) return;
    const auto high = static_cast<int64_t>(hn::GetLane(hn::MaxOfLanes(Tag<T>(), block.high)));
    sweep_.rotations = reserve_rotations(low, high);
    sweep_.begin(block, low, high);
  }

  LaneArray<T> reserve_rotations(int64_t low, int64_t high) {
    if (log_capacity_ == 0) return LaneArray<T>(nullptr);
    if (log_.rotation_count + high - low > log_capacity_) apply_rotations();
    const LaneArray<T> room = log_.rotations.from(2 * log_.rotation_count);
    log_.sweeps[log_.sweep_count++] = {low, high};
    log_.rotation_count += high - low;
    return room;
  }

  /// Z ← Z G₁ G₂ ⋯, starting from Z = Q.
  void apply_rotations() {
    in_blocks<kRows>(n_, [&](int64_t first, auto rows) {
      const LaneArray<T> z = z_.from(first * n_);
      if (!z_formed_) form_rows<rows>(lower_, n_, first, z);
      rotate_rows<rows>(log_, z);
    });
    z_formed_ = true;
    log_.sweep_count = 0;
    log_.rotation_count = 0;
  }

  /// The place of each eigenvalue in ascending order, by counting those before it.
  void rank_eigenvalues() {
    const Vec<T> one = splat<T>(1);
    for (int64_t i = 0; i < n_; ++i) {
      const Vec<T> value = d_[i];
      Vec<T> rank = zero<T>();
      for (int64_t j = 0; j < i; ++j) rank = rank + hn::IfThenElseZero(hn::Le(d_[j], value), one);
      for (int64_t j = i; j < n_; ++j) rank = rank + hn::IfThenElseZero(hn::Lt(d_[j], value), one);
      scratch_.set(i, rank);
    }
    for (int64_t k = 0; k < kLanes<T>; ++k) {
      for (int64_t i = 0; i < n_; ++i) ranks_[k * n_ + i] = static_cast<int32_t>(scratch_.at(i, k));
    }
  }

  /// Copies the pending lanes out in ascending order. One whose `scale` is NaN gives NaN
  /// throughout.
  void write(Vec<T> scale, T* values, T* vectors) {
    rank_eigenvalues();
    std::array<T, kLanes<T>> scales;
    store<T>(hn::IfThenElseZero(needs_values_, scale), scales.data());
    for (int64_t k = 0; k < kLanes<T>; ++k) {
      for (int64_t j = 0; scales[k] != 0 && j < n_; ++j)
        values[k * n_ + ranks_[k * n_ + j]] = d_.at(j, k) * scales[k];
    }
    if (vectors == nullptr) return;
    store<T>(hn::IfThenElseZero(pending_, scale), scales.data());
    in_blocks<kRows>(n_, [&](int64_t first, auto rows) {
      const LaneArray<T> z = z_.from(first * n_);
      for (int64_t k = 0; k < kLanes<T>; ++k) {
        if (scales[k] == 0) continue;
        T* out = vectors + (k * n_ + first) * n_;
        for (int64_t j = 0; j < n_; ++j) {
          const int64_t column = ranks_[k * n_ + j];
          unrolled<rows>([&](auto r) { out[r * n_ + column] = z.at(j * rows + r, k); });
        }
      }
    });
    for (int64_t k = 0; k < kLanes<T>; ++k) {
      if (std::isnan(scales[k])) std::fill_n(vectors + k * n_ * n_, n_ * n_, scales[k]);
    }
  }

  int64_t n_;
  int64_t log_capacity_;
  LaneArray<T> lower_;
  LaneArray<T> d_;
  LaneArray<T> e_;
  LaneArray<T> scratch_;
  LaneArray<T> z_;  ///< The eigenvectors, in blocks of rows.
  RotationLog<T> log_;
  int32_t* ranks_;
  LaneArray<T> spare_;  ///< The root-free copy of T, and scratch for the twisted factorisations.
  int64_t count_ = 0;
  bool z_formed_ = false;
  bool for_sums_ = false;
  int64_t sweeps_left_ = 0;
  QlSweep<T> sweep_{};
  Vec<T> scale_{};
  Mask<T> pending_{};       ///< The lanes that are left to the rotations,
  Mask<T> needs_values_{};  ///< and those of them whose eigenvalues are, too.
  Mask<T> unconverged_{};
};

/// Solves the span, a few groups of lanes at a time. `fill(lower, first, count)` supplies a group.
template <class T, class Fill>
int64_t solve_groups(Workspace& workspace, const Fill& fill, EighOutput<T> out, int64_t n,
                     Span span) {
  constexpr int64_t kL = kLanes<T>;
  // More groups hide more latency, until their data no longer fits the cache.
  const int64_t groups = std::min<int64_t>((span.last - span.first + kL - 1) / kL, n <= 32   ? 4
                                                                                   : n <= 96 ? 2
                                                                                             : 1);
  std::array<std::optional<LaneEigensolver<T>>, 4> solvers;
  for (int64_t g = 0; g < groups; ++g) solvers[g].emplace(workspace, n, out.vectors != nullptr);
  int64_t unconverged = 0;
  for (int64_t k = span.first; k < span.last; k += groups * kL) {
    const int64_t used = std::min(groups, (span.last - k + kL - 1) / kL);
    const int64_t sweep_limit = out.sweeps_per_value * n;
    const auto values = [&](int64_t g) { return out.values + (k + g * kL) * n; };
    const auto vectors = [&](int64_t g) {
      return out.vectors != nullptr ? out.vectors + (k + g * kL) * n * n : nullptr;
    };
    RootFreeQl<T> copies[4];  // The constructor of std::array lacks this target's instructions.
    for (int64_t g = 0; g < used; ++g) {
      const int64_t count = std::min(kL, span.last - k - g * kL);
      fill(solvers[g]->input(), k + g * kL, count);
      copies[g] = solvers[g]->start(count, out.for_sums);
    }
    if (n >= LaneEigensolver<T>::kLeastRootFree) {
      with_constant<4>(used, [&](auto count) { iterate_root_free<count>(copies, sweep_limit); });
      for (int64_t g = 0; g < used; ++g) solvers[g]->take(copies[g], values(g), vectors(g));
    }
    for (int64_t g = 0; g < used; ++g) solvers[g]->begin_rotations(sweep_limit);
    for (bool busy = true; std::exchange(busy, false);) {
      for (int64_t g = 0; g < used; ++g) busy |= solvers[g]->advance();
    }
    for (int64_t g = 0; g < used; ++g) unconverged += solvers[g]->finish(values(g), vectors(g));
  }
  return unconverged;
}

template <class T>
int64_t eigh(const T* a, EighOutput<T> out, int64_t n, Span span) {
  Workspace workspace;
  const auto fill = [&](LaneArray<T> lower, int64_t first, int64_t count) {
    pack_symmetric(a + first * n * n, n, count, lower);
  };
  return solve_groups(workspace, fill, out, n, span);
}
