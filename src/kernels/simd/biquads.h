// Cascades of second-order IIR sections, one signal per lane.

/// Runs Count sections in direct form II transposed over `length` samples, in place, `step` apart.
/// Each starts in its steady state for the constant input `start`.
template <int Count>
HWY_INLINE void run_biquads(const Biquad* sections, LaneArray<double> samples, int64_t length,
                            int64_t step, Vec<double> start) {
  Vec<double> first[Count];
  Vec<double> second[Count];
  unrolled<Count>([&](auto s) {
    first[s] = start * splat(sections[s].steady_first);
    second[s] = start * splat(sections[s].steady_second);
  });
  for (int64_t t = 0; t != length * step; t += step) {
    Vec<double> x = samples[t];
    unrolled<Count>([&](auto s) {
      const Biquad& section = sections[s];
      const Vec<double> y = hn::MulAdd(splat(section.b0), x, first[s]);
      first[s] = hn::NegMulAdd(splat(section.a1), y, hn::MulAdd(splat(section.b1), x, second[s]));
      second[s] = hn::NegMulAdd(splat(section.a2), y, splat(section.b2) * x);
      x = y;
    });
    samples.set(t, x);
  }
}

inline void filter_rows(Cascade cascade, const double* in, double* out, int64_t rows,
                        int64_t stride, int64_t length) {
  const int64_t padding = std::min(cascade.padding, length - 1);
  const int64_t total = length + 2 * padding;
  Workspace workspace;
  const LaneArray<double> padded(workspace, total);
  const LaneArray<double> samples = padded.from(padding);
  const auto pass = [&](LaneArray<double> first, int64_t step) {
    const Vec<double> start = first[0];
    in_blocks<4>(cascade.count, [&](int64_t section, auto count) {
      run_biquads<count>(cascade.sections + section, first, total, step, start);
    });
  };
  for (int64_t row = 0; row < rows; row += kLanes<double>) {
    const int64_t count = std::min(kLanes<double>, rows - row);
    read_across<double>([&](int64_t k) { return in + (row + k) * stride; }, count, length, length,
                        [&](int64_t t, Vec<double> x) { samples.set(t, x); });
    // Each end is extended by its point reflection, which keeps the value and the slope.
    for (int64_t t = 1; t <= padding; ++t) {
      samples.set(-t, samples[0] + samples[0] - samples[t]);
      samples.set(length - 1 + t,
                  samples[length - 1] + samples[length - 1] - samples[length - 1 - t]);
    }
    pass(padded, 1);
    if (cascade.zero_phase) pass(padded.from(total - 1), -1);
    unpack(samples, length, out + row * stride, stride, count);
  }
}
