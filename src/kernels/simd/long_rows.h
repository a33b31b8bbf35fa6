// Products of matrices whose rows are long, such as signals. They are vectorised along the rows.

template <class T>
void mix_rows(const T* a, int64_t row_step, int64_t column_step, Rows<const T> in, Rows<T> out,
              int64_t length) {
  // `multiply` only reads its right factor.
  multiply(Strided<T>{a, out.count, row_step, column_step},
           Panel<T>(const_cast<T*>(in.data), in.count, length, in.stride),
           Panel<T>(out.data, out.count, length, out.stride));
}

template <class T>
void add_row_products(Rows<const T> a, Rows<const T> b, T* out, bool lower, int64_t length) {
  in_blocks<4>(a.count, [&](int64_t i, auto rows) {
    in_blocks<3>(lower ? i + rows : b.count, [&](int64_t j, auto width) {
      Vec<T> sums[rows * width];
      unrolled<rows * width>([&](auto cell) { sums[cell] = zero<T>(); });
      const T* left = a.data + i * a.stride;
      const T* right = b.data + j * b.stride;
      for (int64_t t = 0; t < length; t += kLanes<T>) {
        Vec<T> factors[width];
        unrolled<width>([&](auto w) { factors[w] = load(right + w * b.stride + t); });
        unrolled<rows>([&](auto r) {
          const Vec<T> value = load(left + r * a.stride + t);
          unrolled<width>([&](auto w) {
            sums[r * width + w] = hn::MulAdd(value, factors[w], sums[r * width + w]);
          });
        });
      }
      unrolled<rows * width>([&](auto cell) {
        out[(i + cell / width) * b.count + j + cell % width] +=
            hn::GetLane(hn::SumOfLanes(Tag<T>(), sums[cell]));
      });
    });
  });
}

template <class T>
void correlate_rows(const T* h, int64_t taps, Rows<const T> in, Rows<T> out, int64_t length) {
  const int64_t row_step = in.count * taps;
  if (taps == 1) return mix_rows(h, row_step, 1, in, out, length);
  in_blocks<3>(length / kLanes<T>, [&](int64_t vector, auto width) {
    in_blocks<4>(out.count, [&](int64_t i, auto rows) {
      Vec<T> sums[rows * width];
      unrolled<rows * width>([&](auto cell) { sums[cell] = zero<T>(); });
      const T* weight = h + i * row_step;
      for (int64_t c = 0; c < in.count; ++c) {
        const T* signal = in.data + c * in.stride + vector * kLanes<T>;
        for (const T* end = weight + taps; weight < end; ++weight, ++signal)
          add_outer_product<rows, width>(weight, row_step, signal, sums);
      }
      unrolled<rows * width>([&](auto cell) {
        store<T>(sums[cell],
                 out.data + (i + cell / width) * out.stride + (vector + cell % width) * kLanes<T>);
      });
    });
  });
}

template <class T>
void center_rows(Rows<T> rows, int64_t length) {
  const int64_t whole = length / kLanes<T> * kLanes<T>;
  for (T* row = rows.data; row < rows.data + rows.count * rows.stride; row += rows.stride) {
    Vec<T> sums = zero<T>();
    for (int64_t t = 0; t < whole; t += kLanes<T>) sums = sums + load(row + t);
    T mean = hn::GetLane(hn::SumOfLanes(Tag<T>(), sums));
    for (int64_t t = whole; t < length; ++t) mean += row[t];
    mean /= static_cast<T>(length);
    for (int64_t t = 0; t < whole; t += kLanes<T>) store<T>(load(row + t) - splat(mean), row + t);
    for (int64_t t = whole; t < length; ++t) row[t] -= mean;
  }
}
