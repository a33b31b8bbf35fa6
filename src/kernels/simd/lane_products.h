// Products in the lane layout, one trial per lane. No size needs padding there.

/// A matrix whose entries are vectors or, if all lanes share it, scalars. Steps count entries.
template <class T, bool Shared = false>
struct Grid {
  T* data;
  int64_t row_step;
  int64_t column_step = 1;

  HWY_INLINE T* at(int64_t i, int64_t j) const {
    return data + (i * row_step + j * column_step) * (Shared ? 1 : kLanes<std::remove_const_t<T>>);
  }
  HWY_INLINE auto operator()(int64_t i, int64_t j) const {
    if constexpr (Shared) {
      return splat(*at(i, j));
    } else {
      return load(at(i, j));
    }
  }
};

/// C is `rows` × `columns`, and each entry sums `depth` terms.
struct Extents {
  int64_t rows, depth, columns;
  bool accumulate = false;  ///< C += A B
  bool lower = false;       ///< The entries above the diagonal may be left out.
};

template <class T, bool Shared>
HWY_NOINLINE void multiply_grids(Grid<const T, Shared> a, Grid<const T> b, Grid<T> c, Extents n) {
  constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;
  in_blocks<kManyRegisters ? 5 : 4>(n.rows, [&](int64_t i, auto rows) {
    in_blocks<kManyRegisters ? 4 : 3>(n.lower ? i + rows : n.columns, [&](int64_t j, auto width) {
      Vec<T> sums[rows * width];
      unrolled<rows * width>([&](auto cell) {
        sums[cell] = n.accumulate ? c(i + cell / width, j + cell % width) : zero<T>();
      });
      for (int64_t k = 0; k < n.depth; ++k) {
        Vec<T> right[width];
        unrolled<width>([&](auto w) { right[w] = b(k, j + w); });
        unrolled<rows>([&](auto r) {
          const Vec<T> left = a(i + r, k);
          unrolled<width>([&](auto w) {
            sums[r * width + w] = hn::MulAdd(left, right[w], sums[r * width + w]);
          });
        });
      }
      unrolled<rows * width>(
          [&](auto cell) { store<T>(sums[cell], c.at(i + cell / width, j + cell % width)); });
    });
  });
}

/// `size` values of each trial, from the one at `offset`.
template <class T>
void read_trials(Group<T> trials, int64_t offset, int64_t size, LaneArray<T> lanes) {
  read_across<T>([&](int64_t k) { return trials.data[k] + offset; }, trials.count, size, size,
                 [&](int64_t j, Vec<T> entry) { lanes.set(j, entry); });
}

/// Writes `factor` times the n × n matrices whose lower triangles are given, `stride` apart.
template <class T>
void write_symmetric(LaneArray<T> lanes, int64_t n, T factor, T* out, int64_t stride,
                     int64_t count) {
  for (int64_t i = 0; i < n; ++i) {
    for (int64_t j = 0; j <= i; ++j) {
      const Vec<T> entry = lanes[i * n + j] * splat(factor);
      lanes.set(i * n + j, entry);
      lanes.set(j * n + i, entry);
    }
  }
  unpack(lanes, n * n, out, stride, count);
}

/// Reads `factor` (G + Gᵀ) of n × n matrices that are `stride` apart. Spare lanes are zero.
template <class T>
void read_doubled(const T* g, int64_t stride, int64_t count, int64_t n, T factor,
                  LaneArray<T> lanes) {
  read_across<T>([&](int64_t k) { return g + k * stride; }, count, n * n, n * n,
                 [&](int64_t j, Vec<T> entry) { lanes.set(j, entry); });
  const Vec<T> weight = hn::IfThenElseZero(hn::FirstN(Tag<T>(), count), splat(factor));
  for (int64_t i = 0; i < n; ++i) {
    for (int64_t j = 0; j <= i; ++j) {
      const Vec<T> entry = (lanes[i * n + j] + lanes[j * n + i]) * weight;
      lanes.set(i * n + j, entry);
      lanes.set(j * n + i, entry);
    }
  }
}

/// With Count = `kLanes`, lane k of the result is the sum over the lanes of vector k.
template <int Count, class T>
HWY_INLINE Vec<T> sums_of(LaneArray<T> vectors) {
  if constexpr (Count == 1) {
    return vectors[0];
  } else {
#if HWY_TARGET != HWY_SCALAR
    const Vec<T> low = sums_of<Count / 2>(vectors);
    const Vec<T> high = sums_of<Count / 2>(vectors.from(Count / 2));
    return hn::ConcatEven(Tag<T>(), high, low) + hn::ConcatOdd(Tag<T>(), high, low);
#endif
  }
}

template <class T>
void sum_over_trials(LaneArray<T> lanes, int64_t size, T* out) {
  int64_t i = 0;
  for (; i + kLanes<T> <= size; i += kLanes<T>)
    store<T>(sums_of<kLanes<T>>(lanes.from(i)), out + i);
  for (; i < size; ++i) out[i] = hn::GetLane(hn::SumOfLanes(Tag<T>(), lanes[i]));
}
