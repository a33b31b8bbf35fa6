// Products of single matrices, vectorised along rows. One matrix at a time stays in the first-level
// cache, where a group in the lane layout would not.

/// The left factor of a product: any strided matrix, read one scalar at a time.
template <class T>
struct Strided {
  const T* data;
  int64_t rows;
  int64_t row_stride;
  int64_t column_stride;
};

template <class T>
Strided<T> dense(const T* data, int64_t rows, int64_t columns) {
  return {data, rows, columns, 1};
}

template <class T>
Strided<T> dense_transposed(const T* data, int64_t columns) {
  return {data, columns, 1, columns};
}

/// A scratch matrix padded to whole vectors both ways, so that no loop over it has a remainder.
/// The padding never reaches the entries proper.
template <class T>
struct Panel {
  static constexpr int64_t kL = kLanes<T>;
  int64_t rows;
  int64_t columns;
  int64_t stride;
  T* data;

  Panel(Workspace& workspace, int64_t row_count, int64_t column_count)
      : rows(row_count),
        columns(column_count),
        stride(round_up_to_lanes<T>(columns)),
        data(workspace.take<T>(round_up_to_lanes<T>(rows) * stride)) {
    std::fill_n(data, round_up_to_lanes<T>(rows) * stride, T{0});
  }

  /// A view of rows that are padded to whole vectors already.
  Panel(T* first, int64_t row_count, int64_t column_count, int64_t row_stride)
      : rows(row_count), columns(column_count), stride(row_stride), data(first) {}

  T* row(int64_t i) const { return data + i * stride; }
  Strided<T> view() const { return {data, rows, stride, 1}; }

  void read(const T* from) const {
#if HWY_TARGET <= HWY_AVX3
    // Whole stores, since a load waits for overlapping or partial ones to reach the cache.
    const int64_t last = stride - kL;
    const Mask<T> tail = hn::FirstN(Tag<T>(), columns - last);
    for (T *to = data, *end = row(rows); to < end; to += stride, from += columns) {
      for (int64_t j = 0; j < last; j += kL) store<T>(load(from + j), to + j);
      store<T>(hn::MaskedLoad(tail, Tag<T>(), from + last), to + last);
    }
#else
    for (int64_t i = 0; i < rows; ++i) copy_run(from + i * columns, row(i), columns);
#endif
  }

  /// Reads A and leaves sym(A). One pass in order also loads it faster than a product would.
  void read_symmetric(const T* from) const {
    read(from);
    symmetrize();
  }

  void write(T* to) const {
#if HWY_TARGET <= HWY_AVX3
    const int64_t last = stride - kL;
    const Mask<T> tail = hn::FirstN(Tag<T>(), columns - last);
    for (const T *from = data, *end = row(rows); from < end; from += stride, to += columns) {
      for (int64_t j = 0; j < last; j += kL) store<T>(load(from + j), to + j);
      hn::BlendedStore(load(from + last), tail, Tag<T>(), to + last);
    }
#else
    for (int64_t i = 0; i < rows; ++i) copy_run(row(i), to + i * columns, columns);
#endif
  }

  void assign_transposed(const Panel& source) const {
    for (int64_t i = 0; i < rows; i += kL) {
      for (int64_t j = 0; j < columns; j += kL) {
        Tile<T> tile;
        tile.load_rows(source.row(j) + i, source.stride);
        tile.transpose();
        tile.store_rows(row(i) + j, stride);
      }
    }
  }

  /// A ← (A + Aᵀ) · `factor`.
  void add_transpose(T factor) const {
    for (int64_t i = 0; i < rows; i += kL) {
      for (int64_t j = 0; j <= i; j += kL) {
        Tile<T> tile;
        tile.load_rows(row(j) + i, stride);
        tile.transpose();
        HWY_UNROLL(16)
        for (int64_t r = 0; r < kL; ++r) {
          tile.rows[r] = (tile.rows[r] + load(row(i + r) + j)) * splat(factor);
        }
        tile.store_rows(row(i) + j, stride);
        if (i == j) continue;
        tile.transpose();
        tile.store_rows(row(j) + i, stride);
      }
    }
  }

  void symmetrize() const { add_transpose(T{0.5}); }

  /// Copies the tiles below the diagonal to their mirror images, and symmetrises those on it.
  void mirror_lower() const {
    for (int64_t i = 0; i < rows; i += kL) {
      for (int64_t j = 0; j <= i; j += kL) {
        Tile<T> tile;
        tile.load_rows(row(i) + j, stride);
        tile.transpose();
        HWY_UNROLL(16)
        for (int64_t r = 0; r < kL; ++r) {
          if (i == j) tile.rows[r] = (tile.rows[r] + load(row(i + r) + j)) * splat<T>(0.5);
        }
        tile.store_rows(row(j) + i, stride);
      }
    }
  }
};

/// Asks for `count` values that the next item will need.
template <class T>
HWY_INLINE void prefetch(const T* from, int64_t count) {
  for (int64_t i = 0; i < count; i += 64 / sizeof(T)) __builtin_prefetch(from + i, 0, 2);
}

/// Adds the products of Rows scalars, `step` apart, with Width vectors.
template <int Rows, int Width, class T>
HWY_INLINE void add_outer_product(const T* scalars, int64_t step, const T* vectors, Vec<T>* sums) {
  Vec<T> factors[Width];
  unrolled<Width>([&](auto w) { factors[w] = load(vectors + w * kLanes<T>); });
  unrolled<Rows>([&](auto r) {
    const Vec<T> scalar = splat(scalars[r * step]);
    unrolled<Width>(
        [&](auto w) { sums[r * Width + w] = hn::MulAdd(scalar, factors[w], sums[r * Width + w]); });
  });
}

/// Rows × Width vectors of C = A B (or C += A B), from row `i` and column `j`, summed in registers.
template <int Rows, int Width, class T>
HWY_INLINE void multiply_block(Strided<T> a, const Panel<T>& b, const Panel<T>& c, int64_t i,
                               int64_t j, bool accumulate) {
  Vec<T> sums[Rows * Width];
  const auto target = [&](int cell) { return c.row(i + cell / Width) + j + cell % Width * b.kL; };
  unrolled<Rows * Width>(
      [&](auto cell) { sums[cell] = accumulate ? load(target(cell)) : zero<T>(); });
  const T* left = a.data + i * a.row_stride;
  const T* right = b.data + j;
  for (int64_t k = 0; k < b.rows; ++k, left += a.column_stride, right += b.stride)
    add_outer_product<Rows, Width>(left, a.row_stride, right, sums);
  unrolled<Rows * Width>([&](auto cell) { store<T>(sums[cell], target(cell)); });
}

enum class Product : uint8_t {
  kAssign,      ///< C = A B
  kAccumulate,  ///< C += A B
  kLower,       ///< The same, but only on and below the diagonal.
  kSymmetric,   ///< That, mirrored.
};

template <class T>
HWY_NOINLINE void multiply(Strided<T> a, Panel<T> b, Panel<T> c, Product kind = Product::kAssign) {
  constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;
  in_blocks<kManyRegisters ? 4 : 3>(round_up_to_lanes<T>(b.columns) / b.kL, [&](int64_t vector,
                                                                                auto width) {
    const int64_t top = kind >= Product::kLower ? vector * b.kL : 0;
    in_blocks<(kManyRegisters ? 6 : 4) + (width <= 2 ? 2 : 0)>(a.rows - top, [&](int64_t i,
                                                                                 auto rows) {
      multiply_block<rows, width>(a, b, c, top + i, vector * b.kL, kind == Product::kAccumulate);
    });
  });
  if (kind == Product::kSymmetric) c.mirror_lower();
}

template <class T>
void symmetric_parts(const T* a, T* out, int64_t n, Span span) {
  Workspace workspace;
  const Panel<T> panel(workspace, n, n);
  for (int64_t k = span.first; k < span.last; ++k) {
    panel.read_symmetric(a + k * n * n);
    panel.write(out + k * n * n);
  }
}

template <class T>
void matrix_product(const T* a, const T* b, T* out, ProductShape shape, Span span) {
  const auto [rows, depth, columns] = shape;
  Workspace workspace;
  const Panel<T> right(workspace, depth, columns);
  const Panel<T> result(workspace, rows, columns);
  for (int64_t k = span.first; k < span.last; ++k) {
    right.read(b + k * depth * columns);
    multiply(dense(a + k * rows * depth, rows, depth), right, result);
    result.write(out + k * rows * columns);
  }
}
