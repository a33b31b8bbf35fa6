// What an optimizer does to a matrix with orthonormal columns.

template <class T>
void project_tangent(const T* w, const T* v, T* out, int64_t n, int64_t m, Span span) {
  Workspace workspace;
  const Panel<T> result(workspace, n, m);
  const Panel<T> normal(workspace, m, m);
  for (int64_t k = span.first; k < span.last; ++k) {
    result.read(v + k * n * m);
    multiply(dense_transposed(w + k * n * m, m), result, normal);
    normal.add_transpose(T{-0.5});
    multiply(dense(w + k * n * m, n, m), normal, result, Product::kAccumulate);
    result.write(out + k * n * m);
  }
}

/// One pass of modified Gram-Schmidt over the columns. Returns whether a column lost most of its
/// length, in which case rounding has cost orthogonality and a second pass restores it.
template <class T>
bool gram_schmidt(const Panel<T>& a, T* lengths, T* column) {
  constexpr int64_t kL = kLanes<T>;
  std::fill_n(lengths, a.stride, T{0});
  for (int64_t i = 0; i < a.rows; ++i) {
    for (int64_t j = 0; j < a.stride; j += kL)
      store<T>(hn::MulAdd(load(a.row(i) + j), load(a.row(i) + j), load(lengths + j)), lengths + j);
  }
  bool cancelled = false;
  for (int64_t j = 0; j < a.columns; ++j) {
    T square = 0;
    for (int64_t i = 0; i < a.rows; ++i) {
      column[i] = a.row(i)[j];
      square += column[i] * column[i];
    }
    cancelled = cancelled || square < lengths[j] / 4;
    // The columns right of j lose their part along it, a few vectors of columns at a time.
    const int64_t start = (j + 1) / kL;
    in_blocks<6>(a.stride / kL - start, [&](int64_t vector, auto width) {
      const int64_t first = (start + vector) * kL;
      Vec<T> parts[width];
      unrolled<width>([&](auto w) { parts[w] = zero<T>(); });
      for (int64_t i = 0; i < a.rows; ++i) {
        unrolled<width>([&](auto w) {
          parts[w] = hn::MulAdd(splat(column[i]), load(a.row(i) + first + w * kL), parts[w]);
        });
      }
      unrolled<width>([&](auto w) { parts[w] = parts[w] * splat(1 / square); });
      parts[0] =
          hn::IfThenZeroElse(hn::FirstN(Tag<T>(), std::max<int64_t>(0, j + 1 - first)), parts[0]);
      for (int64_t i = 0; i < a.rows; ++i) {
        unrolled<width>([&](auto w) {
          T* at = a.row(i) + first + w * kL;
          store<T>(hn::NegMulAdd(splat(column[i]), parts[w], load(at)), at);
        });
      }
    });
    lengths[j] = 1 / std::sqrt(square);
  }
  for (int64_t i = 0; i < a.rows; ++i) {
    for (int64_t j = 0; j < a.stride; j += kL)
      store<T>(load(a.row(i) + j) * load(lengths + j), a.row(i) + j);
  }
  return cancelled;
}

template <class T>
void orthonormalize(const T* x, T* out, int64_t n, int64_t m, Span span) {
  Workspace workspace;
  const Panel<T> a(workspace, n, m);
  T* lengths = workspace.take<T>(a.stride);
  T* column = workspace.take<T>(n);
  for (int64_t k = span.first; k < span.last; ++k) {
    std::fill_n(a.data, n * a.stride, T{0});
    a.read(x + k * n * m);
    if (gram_schmidt(a, lengths, column)) gram_schmidt(a, lengths, column);
    a.write(out + k * n * m);
  }
}
