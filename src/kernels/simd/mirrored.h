// The covariance of signals after pairs of an even and an odd filter. Folding a window about its
// middle halves the products.

/// The sum and the difference of the samples `k` from the two ends of a window.
template <class T>
struct Folded {
  Vec<T> even, odd;

  HWY_INLINE Folded(LaneArray<T> window, int64_t k, int64_t taps)
      : even(window[k] + window[taps - 1 - k]), odd(window[k] - window[taps - 1 - k]) {}
};

/// Calls `body(first band, bands, first item, items)` on blocks whose sums fit the registers.
template <class Body>
HWY_INLINE void in_band_blocks(int64_t bands, int64_t items, const Body& body) {
  constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;
  in_blocks<4>(bands, [&](int64_t band, auto rows) {
    in_blocks<kManyRegisters ? 2 : 1>(
        items, [&](int64_t item, auto width) { body(band, rows, item, width); });
  });
}

/// Row b of `y` gets the outputs of band b's even filter, and then those of its odd one.
template <class T>
HWY_NOINLINE HWY_FLATTEN void filter_folded(const MirroredFilters<T> n, LaneArray<T> x, Grid<T> y) {
  const int64_t half = n.half();
  const int64_t outputs = n.outputs();
  in_band_blocks(n.bands, outputs, [&](int64_t band, auto rows, int64_t t, auto width) {
    Vec<T> even[rows * width];
    Vec<T> odd[rows * width];
    unrolled<rows * width>([&](auto cell) { even[cell] = odd[cell] = zero<T>(); });
    for (int64_t k = 0; k < half; ++k) {
      const T* h = n.halves + 2 * (k * n.bands + band);
      unrolled<width>([&](auto w) {
        const Folded<T> pair(x.from((t + w) * n.stride), k, n.taps);
        unrolled<rows>([&](auto r) {
          even[r * width + w] = hn::MulAdd(splat(h[2 * r]), pair.even, even[r * width + w]);
          odd[r * width + w] = hn::MulAdd(splat(h[2 * r + 1]), pair.odd, odd[r * width + w]);
        });
      });
    }
    unrolled<rows * width>([&](auto cell) {
      store<T>(even[cell], y.at(band + cell / width, t + cell % width));
      store<T>(odd[cell], y.at(band + cell / width, outputs + t + cell % width));
    });
  });
}

/// Adds the gradient of the `halves`, for the gradient `g` of one channel's outputs.
template <class T>
HWY_NOINLINE HWY_FLATTEN void add_folded_gradient(const MirroredFilters<T> n, LaneArray<T> x, Grid<T> g,
                                      LaneArray<T> sums) {
  const int64_t outputs = n.outputs();
  in_band_blocks(n.bands, n.half(), [&](int64_t band, auto rows, int64_t k, auto width) {
    const auto place = [&](int cell) {
      return 2 * ((k + cell % width) * n.bands + band + cell / width);
    };
    Vec<T> even[rows * width];
    Vec<T> odd[rows * width];
    unrolled<rows * width>([&](auto cell) {
      even[cell] = sums[place(cell)];
      odd[cell] = sums[place(cell) + 1];
    });
    for (int64_t t = 0; t < outputs; ++t) {
      unrolled<width>([&](auto w) {
        const Folded<T> pair(x.from(t * n.stride), k + w, n.taps);
        unrolled<rows>([&](auto r) {
          even[r * width + w] = hn::MulAdd(g(band + r, t), pair.even, even[r * width + w]);
          odd[r * width + w] = hn::MulAdd(g(band + r, outputs + t), pair.odd, odd[r * width + w]);
        });
      });
    }
    unrolled<rows * width>([&](auto cell) {
      sums.set(place(cell), even[cell]);
      sums.set(place(cell) + 1, odd[cell]);
    });
  });
}

template <class T>
void center_lanes(LaneArray<T> row, int64_t length) {
  Vec<T> sum = zero<T>();
  for (int64_t t = 0; t < length; ++t) sum = sum + row[t];
  const Vec<T> mean = sum / splat(static_cast<T>(length));
  for (int64_t t = 0; t < length; ++t) row.set(t, row[t] - mean);
}

template <class T>
void mirrored_covariance(const MirroredFilters<T>& n, Group<T> signals, T* kept, T* out) {
  const int64_t length = 2 * n.outputs();
  const int64_t size = n.channels * n.channels;
  Workspace workspace;
  const LaneArray<T> x(workspace, n.samples);
  const LaneArray<T> square(workspace, size);
  const LaneArray<T> y(kept);
  for (int64_t c = 0; c < n.channels; ++c) {
    read_trials(signals, c * n.samples, n.samples, x);
    filter_folded(n, x, {y.from(c * length).data, n.channels * length});
    for (int64_t b = 0; n.center && b < n.bands; ++b)
      center_lanes(y.from((b * n.channels + c) * length), length);
  }
  for (int64_t b = 0; b < n.bands; ++b) {
    const T* rows = y.from(b * n.channels * length).data;
    multiply_grids<T, false>({rows, length}, {rows, 1, length}, {square.data, n.channels},
                             {n.channels, length, n.channels, false, true});
    write_symmetric(square, n.channels, 1 / static_cast<T>(length), out + b * size, n.bands * size,
                    signals.count);
  }
}

/// The outputs Y have the gradient (G + Gᵀ) Y / length, which is centred if they are.
template <class T>
void mirrored_gradient(const MirroredFilters<T>& n, Group<T> signals, const T* kept, const T* grad,
                       T* of_halves) {
  const int64_t length = 2 * n.outputs();
  const int64_t size = n.channels * n.channels;
  const int64_t weights = 2 * n.bands * n.half();
  Workspace workspace;
  const LaneArray<T> x(workspace, n.samples);
  const LaneArray<T> square(workspace, size);
  const LaneArray<T> of_y(workspace, n.kept());
  const LaneArray<T> sums(workspace, weights);
  for (int64_t b = 0; b < n.bands; ++b) {
    const int64_t first = b * n.channels * length;
    read_doubled(grad + b * size, n.bands * size, signals.count, n.channels,
                 1 / static_cast<T>(length), square);
    multiply_grids<T, false>({square.data, n.channels}, {kept + first * kLanes<T>, length},
                             {of_y.from(first).data, length}, {n.channels, n.channels, length});
  }
  std::fill_n(sums.data, weights * kLanes<T>, T{0});
  for (int64_t c = 0; c < n.channels; ++c) {
    read_trials(signals, c * n.samples, n.samples, x);
    add_folded_gradient(n, x, {of_y.from(c * length).data, n.channels * length}, sums);
  }
  sum_over_trials(sums, weights, of_halves);
}
