// exp(X) of a single matrix, which would leave the eigensolver's other lanes empty.

/// Taylor's polynomial of X / 2ˢ by Horner's rule, and s squarings.
template <class T>
void exponential(const T* x, T* out, int64_t n) {
  Workspace workspace;
  const Panel<T> a(workspace, n, n);
  Panel<T> value(workspace, n, n);
  Panel<T> next(workspace, n, n);
  a.read_symmetric(x);
  Vec<T> squares = zero<T>();
  for (const T* at = a.data; at < a.row(n); at += kLanes<T>)
    squares = hn::MulAdd(load(at), load(at), squares);
  const T norm = std::sqrt(hn::GetLane(hn::SumOfLanes(Tag<T>(), squares)));
  if (!std::isfinite(norm)) {
    std::fill_n(out, n * n, std::numeric_limits<T>::quiet_NaN());
    return;
  }
  const int squarings = norm > T{0.5} ? std::ilogb(norm) + 2 : 0;
  const T scale = std::ldexp(T{1}, -squarings);
  int degree = 0;
  T next_term = norm * scale;
  while (next_term > kEpsilon<T> / 4) next_term *= norm * scale / static_cast<T>(++degree + 1);
  for (int k = degree;; --k) {
    for (int64_t i = 0; i < n; ++i) value.row(i)[i] += 1;
    if (k == 0) break;
    multiply(a.view(), value, next);
    for (int64_t i = 0; i < n * a.stride; i += kLanes<T>)
      store<T>(load(next.data + i) * splat(scale / static_cast<T>(k)), value.data + i);
  }
  for (int i = 0; i < squarings; ++i) {
    multiply(value.view(), value, next);
    std::swap(value, next);
  }
  value.symmetrize();
  value.write(out);
}
