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
        halfway_(n_.groups == 1
                     ? wrapped_.from(n_.rows() * n_.taps)
                     : LaneArray<T>(workspace_, n_.shared ? 0 : n_.spectrum() * n_.rows())),
        square_(workspace_, n_.rows() * n_.rows()),
        spare_(workspace_,
               n_.rows() * n_.taps + n_.filters * n_.spectrum() + 4 * n_.inputs * n_.inputs) {}

  void forward(Group<T> records, T* out) {
    const int64_t rows = n_.rows();
    read_trials(records, 0, n_.record(), products_);
    if (n_.shared) filter_shared();
    for (int64_t g = 0; g < n_.groups; ++g) {
      const int64_t first = g * n_.filters;
      if (!n_.shared) {
        const int64_t columns = first + n_.filters;
        filter_one_side(g, columns);
        multiply_grids<T, true>({filters_.spectra + first * n_.spectrum(), n_.spectrum()},
                                {halfway_.data, rows}, {square_.from(first * rows).data, rows},
                                {n_.filters, n_.spectrum(), columns, false, n_.groups == 1});
      }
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
    if (n_.shared) shared_gradient(terms, of_spectra);
    for (int64_t g = 0; g < n_.groups; ++g) {
      const int64_t first = g * n_.filters;
      if (!n_.shared) {
        if (n_.groups > 1) filter_one_side(g, rows);
        multiply_grids<T, false>({square_.from(first * rows).data, rows}, {halfway_.data, 1, rows},
                                 {terms.data, n_.spectrum()}, {n_.filters, rows, n_.spectrum()});
        sum_over_trials(terms, n_.filters * n_.spectrum(), of_spectra + first * n_.spectrum());
      }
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

  /// Calls `use(place of w, of u_f, of u_g)` for each pair of shared filters and each frequency.
  template <class Use>
  void for_each_pair(const Use& use) const {
    for (int64_t pair = 0; pair < n_.filters * n_.filters; ++pair) {
      for (int64_t k = 0; k < n_.taps; ++k)
        use(pair * n_.taps + k, pair / n_.filters * n_.spectrum() + k,
            pair % n_.filters * n_.spectrum() + k);
    }
  }

  /// M = X + Xᵀ, where the filters f and g have the block X = Σ_ω w Q with one
  /// w = u_f (u_g + v_g) + v_f (v_g − u_g) for all channels.
  void filter_shared() {
    const int64_t rows = n_.rows();
    const T* u = filters_.spectra;
    const T* v = u + n_.taps;
    T* w = workspace_.take<T>(n_.filters * n_.filters * n_.taps);
    for_each_pair([&](int64_t at, int64_t f, int64_t g) {
      w[at] = u[f] * (u[g] + v[g]) + v[f] * (v[g] - u[g]);
    });
    for (int64_t r = 0; r < rows; ++r) {
      multiply_grids<T, true>(
          {w + r % n_.filters * n_.filters * n_.taps, n_.taps},
          {products_.from(r / n_.filters * n_.groups).data, n_.groups * n_.groups},
          {square_.from(r * rows).data, 1, n_.filters}, {n_.filters, n_.taps, n_.groups});
    }
    for (int64_t i = 0; i < rows; ++i) {
      for (int64_t j = 0; j <= i; ++j)
        square_.set(i * rows + j, square_[i * rows + j] + square_[j * rows + i]);
    }
  }

  void shared_gradient(LaneArray<T> terms, T* of_u) {
    const int64_t size = n_.filters * n_.taps;
    T* of_w = workspace_.take<T>(n_.filters * size);
    for (int64_t f = 0; f < n_.filters; ++f) {
      for (int64_t c = 0; c < n_.groups; ++c) {
        multiply_grids<T, false>(
            {square_.from((c * n_.filters + f) * n_.rows()).data, 1, n_.filters},
            {products_.from(c * n_.groups).data, 1, n_.groups * n_.groups}, {terms.data, n_.taps},
            {n_.filters, n_.groups, n_.taps, c > 0});
      }
      sum_over_trials(terms, size, of_w + f * size);
    }
    const T* u = filters_.spectra;
    const T* v = u + n_.taps;
    T* of_v = of_u + n_.taps;
    std::fill_n(of_u, n_.rows() * n_.spectrum(), T{0});
    for_each_pair([&](int64_t at, int64_t f, int64_t g) {
      of_u[f] += of_w[at] * (u[g] + v[g]);
      of_v[f] += of_w[at] * (v[g] - u[g]);
      of_u[g] += of_w[at] * (u[f] - v[f]);
      of_v[g] += of_w[at] * (u[f] + v[f]);
    });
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
