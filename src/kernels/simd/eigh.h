// The symmetric eigensolver, one matrix per lane: pack, scale, tridiagonalise, iterate, sort,
// unpack.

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
        twists_(with_vectors && n >= kLeastTwisted),
        spare_(workspace, twists_ ? 11 * n : 0) {}

  /// The lower triangles to solve, which the caller fills before `start`.
  LaneArray<T> input() const { return lower_; }

  void start(int64_t sweep_limit, bool for_sums) {
    for_sums_ = for_sums;
    scale_ = normalize(lower_, triangle(n_));
    tridiagonalize(lower_, n_, d_, e_, scratch_);
    sweep_limit_ = sweep_limit;
    if (twists_) std::copy_n(d_.data, n_ * kLanes<T>, spare_.data);
    if (twists_) std::copy_n(e_.data, n_ * kLanes<T>, spare_.from(n_).data);
    begin_iteration(/*logged=*/log_capacity_ > 0 && !twists_);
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

  /// Writes the first `count` lanes. Returns how many of them did not converge.
  int64_t finish(T* values, T* vectors, int64_t count) {
    const T nan = std::numeric_limits<T>::quiet_NaN();
    Mask<T> pending = hn::FirstN(Tag<T>(), count);
    if (twists_) {
      pending = hn::And(pending, hn::Or(twist(values, vectors, count), unconverged_));
      if (!any<T>(pending)) return 0;
      std::copy_n(spare_.data, n_ * kLanes<T>, d_.data);
      std::copy_n(spare_.from(n_).data, n_ * kLanes<T>, e_.data);
      begin_iteration(/*logged=*/true);
      for (bool busy = true; busy;) busy = advance();
    }
    if (vectors != nullptr) apply_rotations();
    write(hn::IfThenElse(unconverged_, splat(nan), scale_), values, vectors, pending);
    const Mask<T> used = hn::FirstN(Tag<T>(), count);
    return static_cast<int64_t>(hn::CountTrue(Tag<T>(), hn::And(unconverged_, used)));
  }

 private:
  /// Rows of the eigenvector matrix that are rotated together.
  static constexpr int kRows = 6;
  /// The log is applied and emptied when it holds this many, so that it stays in cache.
  static constexpr int64_t kLogRotations = 3072;

  /// From this size on, eigenvectors come from the eigenvalues where they can.
  static constexpr int64_t kLeastTwisted = 8;

  void begin_iteration(bool logged) {
    logged_ = logged;
    z_formed_ = false;
    sweeps_left_ = sweep_limit_;
    sweep_.d = d_;
    sweep_.e = e_;
    begin_sweep(0);
  }

  /// Writes the first `count` lanes, and returns those that need the rotations instead.
  Mask<T> twist(T* values, T* vectors, int64_t count) {
    rank_eigenvalues();
    const LaneArray<T> sorted = spare_.from(2 * n_);
    for (int64_t k = 0; k < kLanes<T>; ++k) {
      for (int64_t j = 0; j < n_; ++j) sorted.at(ranks_[k * n_ + j], k) = d_.at(j, k);
    }
    const Mask<T> close =
        vectors_from_values(lower_, spare_, spare_.from(n_), n_, sorted, z_, spare_.from(3 * n_));
    if (hn::AllTrue(Tag<T>(), close)) return close;
    for (int64_t j = 0; j < n_; ++j) scratch_.set(j, sorted[j] * scale_);
    unpack(scratch_, n_, values, n_, count);
    for (int64_t i = 0; i < n_; ++i) {
      for (int64_t j = 0; j < n_; ++j) scratch_.set(j, z_[j * n_ + i]);
      unpack(scratch_, n_, vectors + i * n_, n_ * n_, count);
    }
    return close;
  }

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
    if (!logged_) return LaneArray<T>(nullptr);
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

  /// Copies the `chosen` lanes out in ascending order. One whose `scale` is NaN gives NaN
  /// throughout.
  void write(Vec<T> scale, T* values, T* vectors, Mask<T> chosen) {
    rank_eigenvalues();
    std::array<T, kLanes<T>> scales;
    store<T>(hn::IfThenElseZero(chosen, scale), scales.data());
    for (int64_t k = 0; k < kLanes<T>; ++k) {
      for (int64_t j = 0; scales[k] != 0 && j < n_; ++j)
        values[k * n_ + ranks_[k * n_ + j]] = d_.at(j, k) * scales[k];
    }
    if (vectors == nullptr) return;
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
  bool twists_;
  LaneArray<T> spare_;  ///< For twisting: T as it was, the sorted eigenvalues, and scratch.
  bool logged_ = false;
  bool z_formed_ = false;
  bool for_sums_ = false;
  int64_t sweep_limit_ = 0;
  int64_t sweeps_left_ = 0;
  QlSweep<T> sweep_{};
  Vec<T> scale_{};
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
    const auto count = [&](int64_t g) { return std::min(kL, span.last - k - g * kL); };
    for (int64_t g = 0; g < used; ++g) {
      fill(solvers[g]->input(), k + g * kL, count(g));
      solvers[g]->start(out.sweeps_per_value * n, out.for_sums);
    }
    for (bool busy = true; std::exchange(busy, false);) {
      for (int64_t g = 0; g < used; ++g) busy |= solvers[g]->advance();
    }
    for (int64_t g = 0; g < used; ++g) {
      const int64_t first = k + g * kL;
      unconverged += solvers[g]->finish(
          out.values + first * n, out.vectors != nullptr ? out.vectors + first * n * n : nullptr,
          count(g));
    }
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
