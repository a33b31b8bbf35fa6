// The lane layout: element i of a group of matrices is one vector, with matrix k in lane k.

/// An array of vectors in the lane layout.
template <class T>
struct LaneArray {
  T* data;

  LaneArray(Workspace& workspace, int64_t size) : data(workspace.take<T>(size * kLanes<T>)) {}
  explicit LaneArray(T* memory) : data(memory) {}

  HWY_INLINE Vec<T> operator[](int64_t i) const { return load(data + i * kLanes<T>); }
  HWY_INLINE void set(int64_t i, Vec<T> vector) const { store<T>(vector, data + i * kLanes<T>); }
  HWY_INLINE LaneArray from(int64_t i) const { return LaneArray(data + i * kLanes<T>); }
  HWY_INLINE T& at(int64_t i, int64_t lane) const { return data[i * kLanes<T> + lane]; }
};

/// Where row i of a packed lower triangle starts.
constexpr int64_t triangle(int64_t i) {
  return i * (i + 1) / 2;
}

/// Calls `use(j, vector)` with element j of the `count` runs that start at `run(k)`, for j <
/// `size`. Spare lanes repeat the last run. `readable` elements of each run may be read.
template <class T, class Run, class Use>
HWY_INLINE void read_across(const Run& run, int64_t count, int64_t size, int64_t readable,
                            const Use& use) {
  constexpr int64_t kL = kLanes<T>;
  int64_t first = 0;
  for (; first < size && first + kL <= readable; first += kL) {
    Tile<T> tile;
    HWY_UNROLL(16)
    for (int64_t k = 0; k < kL; ++k) {
      tile.rows[k] = load(run(std::min(k, count - 1)) + first);
    }
    tile.transpose();
    HWY_UNROLL(16)
    for (int64_t j = 0; j < kL; ++j) {
      if (first + j < size) use(first + j, tile.rows[j]);
    }
  }
  for (; first < size; ++first) {
    std::array<T, kL> gathered;
    for (int64_t k = 0; k < kL; ++k) gathered[k] = run(std::min(k, count - 1))[first];
    use(first, load(gathered.data()));
  }
}

/// Writes the lower triangles of sym(A) for `count` matrices, at most one per lane.
template <class T>
void pack_symmetric(const T* a, int64_t n, int64_t count, LaneArray<T> lower) {
  const Vec<T> half = splat<T>(0.5);
  // Bottom-up, so that each entry above the diagonal finds its mirror image already there.
  for (int64_t i = n - 1; i >= 0; --i) {
    const auto row = [&](int64_t k) { return a + (k * n + i) * n; };
    read_across<T>(row, count, n, (n - i) * n, [&](int64_t j, Vec<T> entry) {
      if (j <= i) {
        lower.set(triangle(i) + j, entry);
      } else {
        lower.set(triangle(j) + i, hn::MulAdd(half, entry, half * lower[triangle(j) + i]));
      }
    });
  }
}

/// Copies `size` vectors out to `count` runs that are `stride` apart.
template <class T>
void unpack(LaneArray<T> source, int64_t size, T* runs, int64_t stride, int64_t count) {
  constexpr int64_t kL = kLanes<T>;
  if (size < kL) {
    for (int64_t k = 0; k < count; ++k) {
      for (int64_t j = 0; j < size; ++j) runs[k * stride + j] = source.at(j, k);
    }
    return;
  }
  for (int64_t next = 0; next < size; next += kL) {
    const int64_t first = std::min(next, size - kL);
    Tile<T> tile;
    tile.load_rows(source.from(first).data, kL);
    tile.transpose();
    HWY_UNROLL(16)
    for (int64_t k = 0; k < kL; ++k) {
      if (k < count) store<T>(tile.rows[k], runs + k * stride + first);
    }
  }
}

/// Sorts each lane in ascending order, by insertion.
template <class T>
void sort_lanes(LaneArray<T> values, int64_t size) {
  for (int64_t i = 1; i < size; ++i) {
    Vec<T> sinking = values[i];
    for (int64_t j = i; j > 0; --j) {
      values.set(j, hn::Max(values[j - 1], sinking));
      sinking = hn::Min(values[j - 1], sinking);
    }
    values.set(0, sinking);
  }
}

/// Divides each matrix by a power of two that brings its largest entry near 1, which is exact and
/// keeps squares in range. Returns the divisors. A matrix that is not finite becomes zero, and its
/// divisor NaN.
template <class T>
Vec<T> normalize(LaneArray<T> entries, int64_t size) {
  Vec<T> largest = zero<T>();
  Mask<T> finite = hn::Eq(largest, largest);
  for (int64_t i = 0; i < size; ++i) {
    const Vec<T> magnitude = hn::Abs(entries[i]);
    largest = hn::Max(largest, magnitude);
    finite = hn::And(finite, hn::Le(magnitude, splat(std::numeric_limits<T>::max())));
  }
  const Vec<T> exponent_bits = splat(std::numeric_limits<T>::infinity());
  const Vec<T> scale =
      hn::Max(hn::And(largest, exponent_bits), splat(std::numeric_limits<T>::min()));
  const Vec<T> inverse = splat<T>(1) / scale;
  for (int64_t i = 0; i < size; ++i) {
    entries.set(i, hn::IfThenElseZero(finite, entries[i] * inverse));
  }
  return hn::IfThenElse(finite, scale, splat(std::numeric_limits<T>::quiet_NaN()));
}
