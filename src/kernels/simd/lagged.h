// The covariance of filtered signals from their lagged products. lagged_covariance.cpp derives it.

template <class T>
class LaggedPass {
 public:
  LaggedPass(const LaggedFilters<T>& filters, T* kept)
      : filters_(filters),
        n_(filters.sizes),
        products_(kept),
        ends_(products_.from(n_.products())),
        wrapped_(products_.from(n_.record())),
        halfway_(n_.groups == 1 ? wrapped_.from(n_.rows() * n_.taps)
                                : LaneArray<T>(workspace_, n_.spectrum() * n_.rows())),
        square_(workspace_, n_.rows() * n_.rows()),
        spare_(workspace_, n_.rows() * n_.taps + n_.filters * n_.spectrum() +
                               4 * n_.inputs * n_.inputs) {}

  void forward(Group<T> records, T* out) {
    const int64_t rows = n_.rows();
    read_trials(records, 0, n_.record(), products_);
    for (int64_t g = 0; g < n_.groups; ++g) {
      const int64_t first = g * n_.filters;
      const int64_t columns = first + n_.filters;
      filter_one_side(g, columns);
      multiply_grids<T, true>({filters_.spectra + first * n_.spectrum(), n_.spectrum()},
                              {halfway_.data, rows}, {square_.from(first * rows).data, rows},
                              {n_.filters, n_.spectrum(), columns, false, n_.groups == 1});
      for_each_window(g, [&](int64_t column, int64_t count, const T* windows) {
        multiply_grids<T, true>({filters_.taps + first * n_.window(), n_.window()},
                                {windows, 1, n_.inputs},
                                {wrapped_.from(first * n_.taps + column).data, n_.taps},
                                {n_.filters, n_.window(), count});
      });
    }
    for (int64_t i = 0; i < rows * n_.taps; ++i) spare_.set(i, hn::Neg(wrapped_[i]));
    multiply_grids<T, false>({wrapped_.data, n_.taps}, {spare_.data, 1, n_.taps},
                             {square_.data, rows}, {rows, n_.taps, rows, true, true});
    write_symmetric(square_, rows, filters_.share, out, rows * rows, records.count);
  }

  void backward(const T* grad, int64_t count, T* of_spectra, T* of_taps) {
    const int64_t rows = n_.rows();
    read_doubled(grad, rows * rows, count, rows, filters_.share, square_);
    const LaneArray<T> of_wrapped = spare_;
    const LaneArray<T> terms = spare_.from(rows * n_.taps);
    multiply_grids<T, false>({square_.data, rows}, {wrapped_.data, n_.taps},
                             {of_wrapped.data, n_.taps}, {rows, rows, n_.taps});
    for (int64_t i = 0; i < rows * n_.taps; ++i) of_wrapped.set(i, hn::Neg(of_wrapped[i]));
    for (int64_t g = 0; g < n_.groups; ++g) {
      const int64_t first = g * n_.filters;
      if (n_.groups > 1) filter_one_side(g, rows);
      multiply_grids<T, false>({square_.from(first * rows).data, rows}, {halfway_.data, 1, rows},
                               {terms.data, n_.spectrum()}, {n_.filters, rows, n_.spectrum()});
      sum_over_trials(terms, n_.filters * n_.spectrum(), of_spectra + first * n_.spectrum());
      for_each_window(g, [&](int64_t column, int64_t width, const T* windows) {
        multiply_grids<T, false>({of_wrapped.from(first * n_.taps + column).data, n_.taps},
                                 {windows, n_.inputs}, {terms.data, n_.window()},
                                 {n_.filters, width, n_.window(), column > 0});
      });
      sum_over_trials(terms, n_.filters * n_.window(), of_taps + first * n_.window());
    }
  }

 private:
  /// Calls `use(column of E, count, first window)` for the windows that wrap, and for their sum.
  template <class Use>
  void for_each_window(int64_t group, const Use& use) const {
    const LaneArray<T> ends = ends_.from(group * n_.ends() * n_.inputs);
    use(0, n_.taps - 1, ends.data);
    use(n_.taps - 1, 1, ends.from(2 * (n_.taps - 1) * n_.inputs).data);
  }

  /// A u + B v and A v − B u at each frequency, for the inputs of a group and the first `columns`
  /// filters of all groups.
  void filter_one_side(int64_t group, int64_t columns) {
    const int64_t channels = n_.groups * n_.inputs;
    for (int64_t w = 0; w < n_.taps; ++w) {
      const Grid<T> q{products_.from(w * channels * channels).data, channels};
      const Grid<T> out{halfway_.from(w * n_.rows()).data, 1, n_.taps * n_.rows()};
      if (n_.groups == 1) {
        mix_all_channels(q, {filters_.spectra + w, n_.spectrum(), n_.taps}, out);
        continue;
      }
      const T* spectrum = filters_.spectra + w;
      for (int64_t j = 0, r = 0; r < columns; ++j) {
        const Vec<T> a = q(group, j) + q(j, group);
        const Vec<T> b = q(group, j) - q(j, group);
        for (const int64_t end = r + n_.filters; r < end; ++r, spectrum += 2 * n_.taps) {
          const Vec<T> u = splat(spectrum[0]);
          const Vec<T> v = splat(spectrum[n_.taps]);
          store<T>(hn::MulAdd(a, u, b * v), out.at(r, 0));
          store<T>(hn::NegMulAdd(b, u, a * v), out.at(r, 1));
        }
      }
    }
  }

  void mix_all_channels(Grid<T> q, Grid<const T, true> spectra, Grid<T> out) const {
    const int64_t size = 2 * n_.inputs;
    for (int64_t j = 0; j < n_.inputs; ++j) {
      for (int64_t i = 0; i < n_.inputs; ++i) {
        const LaneArray<T> block = spare_.from(2 * (j * size + i));
        block.set(0, q(i, j) + q(j, i));
        block.set(1, q(j, i) - q(i, j));
        block.set(size, q(i, j) - q(j, i));
        block.set(size + 1, block[0]);
      }
    }
    multiply_grids<T, true>(spectra, {spare_.data, size}, out, {n_.filters, size, size});
  }

  Workspace workspace_;
  const LaggedFilters<T>& filters_;
  LaggedSizes n_;
  LaneArray<T> products_;
  LaneArray<T> ends_;
  LaneArray<T> wrapped_;  ///< E: rows × taps
  LaneArray<T> halfway_;  ///< (inputs × 2 × frequencies) × rows. That of a single group is kept.
  LaneArray<T> square_;
  LaneArray<T> spare_;
};

template <class T>
void lagged_covariance(const LaggedFilters<T>& filters, Group<T> records, T* kept, T* out) {
  LaggedPass<T>(filters, kept).forward(records, out);
}

template <class T>
void lagged_gradient(const LaggedFilters<T>& filters, T* kept, const T* grad, int64_t count,
                     T* of_spectra, T* of_taps) {
  LaggedPass<T>(filters, kept).backward(grad, count, of_spectra, of_taps);
}
