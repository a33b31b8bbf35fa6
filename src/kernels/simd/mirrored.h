// The covariance of signals after pairs of an even and an odd filter. Folding a window about its
// middle halves the products.

/// The sums for Bands bands and Width items, which are outputs or taps.
template <int Bands, int Width, class T>
struct FoldedSums {
  Vec<T> even[Bands][Width];
  Vec<T> odd[Bands][Width];

  HWY_INLINE FoldedSums() {
    HWY_UNROLL(12)
    for (int i = 0; i < Bands * Width; ++i)
      even[i / Width][i % Width] = odd[i / Width][i % Width] = zero<T>();
  }

  /// Item w has the samples `early`(w) and `late`(w) of a window. Band b weights their sum by
  /// `weights`(b, 0), and their difference by `weights`(b, 1).
  template <bool Shared>
  HWY_INLINE void add(Grid<const T> early, Grid<const T> late, Grid<const T, Shared> weights) {
    Vec<T> sums[Width];
    Vec<T> differences[Width];
    HWY_UNROLL(4)
    for (int w = 0; w < Width; ++w) {
      sums[w] = early(w, 0) + late(w, 0);
      differences[w] = early(w, 0) - late(w, 0);
    }
    HWY_UNROLL(4)
    for (int b = 0; b < Bands; ++b) {
      HWY_UNROLL(4)
      for (int w = 0; w < Width; ++w) {
        even[b][w] = hn::MulAdd(weights(b, 0), sums[w], even[b][w]);
        odd[b][w] = hn::MulAdd(weights(b, 1), differences[w], odd[b][w]);
      }
    }
  }

  /// The odd sums go `apart` entries behind the even ones.
  HWY_INLINE void write(Grid<T> out, int64_t apart, bool accumulate) const {
    HWY_UNROLL(12)
    for (int i = 0; i < Bands * Width; ++i) {
      const LaneArray<T> at(out.at(i / Width, i % Width));
      at.set(0, even[i / Width][i % Width] + (accumulate ? at[0] : zero<T>()));
      at.set(apart, odd[i / Width][i % Width] + (accumulate ? at[apart] : zero<T>()));
    }
  }
};

/// Calls `body(first band, bands, first item, items)` on blocks whose sums fit the registers.
template <class Body>
HWY_INLINE void in_band_blocks(int64_t bands, int64_t items, const Body& body) {
  constexpr bool kManyRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64;
  in_blocks<4>(bands, [&](int64_t band, auto rows) {
    in_blocks<kManyRegisters ? 3 : 1>(
        items, [&](int64_t item, auto width) { body(band, rows, item, width); });
  });
}

/// Calls `body(first, last)` on stretches of outputs that stay in the first-level cache.
template <class Body>
HWY_INLINE void in_stretches(int64_t length, const Body& body) {
  const int64_t count = (length + 25) / 26;
  for (int64_t i = 0; i < count; ++i) body(i * length / count, (i + 1) * length / count);
}

/// Row b of `y` gets the outputs of band b's even filter, and then those of its odd one.
template <class T>
void filter_folded(const MirroredFilters<T>& n, LaneArray<T> x, Grid<T> y) {
  const int64_t outputs = n.outputs();
  in_band_blocks(n.bands, outputs, [&](int64_t band, auto rows, int64_t t, auto width) {
    const LaneArray<T> window = x.from(t * n.stride);
    FoldedSums<rows, width, T> sums;
    for (int64_t k = 0; k < n.half(); ++k) {
      sums.add({window.from(k).data, n.stride}, {window.from(n.taps - 1 - k).data, n.stride},
               Grid<const T, true>{n.halves + 2 * (k * n.bands + band), 2});
    }
    sums.write({y.at(band, t), y.row_step}, outputs, /*accumulate=*/false);
  });
}

/// Adds the gradient of the `halves`, for the gradient `g` of one channel's outputs.
template <class T>
void add_folded_gradient(const MirroredFilters<T>& n, LaneArray<T> x, Grid<T> g,
                         LaneArray<T> of_halves) {
  const int64_t outputs = n.outputs();
  in_stretches(outputs, [&](int64_t first, int64_t last) {
    in_band_blocks(n.bands, n.half(), [&](int64_t band, auto rows, int64_t k, auto width) {
      FoldedSums<rows, width, T> sums;
      for (int64_t t = first; t < last; ++t) {
        const LaneArray<T> window = x.from(t * n.stride);
        sums.add({window.from(k).data, 1}, {window.from(n.taps - 1 - k).data, -1},
                 Grid<const T>{g.at(band, t), g.row_step, outputs});
      }
      sums.write({of_halves.from(2 * (k * n.bands + band)).data, 2, 2 * n.bands}, 1,
                 /*accumulate=*/true);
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
    in_stretches(length, [&](int64_t first, int64_t last) {
      const T* rows = y.from(b * n.channels * length + first).data;
      multiply_grids<T, false>({rows, length}, {rows, 1, length}, {square.data, n.channels},
                               {n.channels, last - first, n.channels, first > 0, true});
    });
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
