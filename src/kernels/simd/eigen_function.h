// f(X) = V f(Λ) Vᵀ from a decomposition, and its derivative.

/// (f(high) − f(low)) / (high − low) for high ≥ low, and f′ where they are equal, in forms free of
/// cancellation. `f_high` is f(high).
template <class T>
HWY_INLINE Vec<T> divided_difference(ScalarFunction function, Vec<T> high, Vec<T> low,
                                     Vec<T> f_high) {
  const Tag<T> tag;
  const Vec<T> gap = high - low;
  const Mask<T> equal = hn::Eq(gap, zero<T>());
  if (function.kind == FunctionKind::kIdentity) return splat<T>(1);
  if (function.kind == FunctionKind::kExp) {
    // e^high (1 − e^−gap) / gap
    const Vec<T> drop = hn::Expm1(tag, hn::Max(hn::Neg(gap), splat<T>(-80)));
    return hn::IfThenElse(equal, f_high, f_high * (hn::Neg(drop) / gap));
  }
  const Vec<T> ratio = hn::Min(gap / low, splat(std::numeric_limits<T>::max() / 4));
  const Vec<T> log_ratio = hn::IfThenElse(hn::Ge(low, zero<T>()), hn::Log1p(tag, ratio),
                                          splat(std::numeric_limits<T>::quiet_NaN()));
  if (function.kind == FunctionKind::kLog) {
    // log(1 + gap/low) / gap
    return hn::IfThenElse(equal, splat<T>(1), log_ratio) / hn::IfThenElse(equal, high, gap);
  }
  // high^p (1 − (low/high)^p) / gap
  const Vec<T> p = splat(static_cast<T>(function.exponent));
  const Vec<T> power = hn::Neg(p * log_ratio);
  const Vec<T> drop =
      hn::IfThenElse(hn::Lt(power, splat<T>(-80)), splat<T>(-1), hn::Expm1(tag, power));
  return f_high * (hn::IfThenElse(equal, p, hn::Neg(drop)) / hn::IfThenElse(equal, high, gap));
}

/// The divided difference of f(max(·, floor)), by the chain rule f[c(a), c(b)] · c[a, b].
template <class T>
HWY_INLINE Vec<T> floored_difference(ScalarFunction function, Vec<T> high, Vec<T> low,
                                     Vec<T> f_high) {
  const Vec<T> floor = splat(static_cast<T>(function.floor));
  const Mask<T> clamped = hn::Le(low, floor);
  if (!any<T>(clamped)) return divided_difference<T>(function, high, low, f_high);
  const Vec<T> inner = hn::IfThenElse(clamped, (high - floor) / (high - low), splat<T>(1));
  const Vec<T> outer =
      divided_difference<T>(function, hn::Max(high, floor), hn::Max(low, floor), f_high);
  return hn::IfThenZeroElse(hn::Le(high, floor), outer * inner);
}

/// S ← L ∘ S, from the lower triangle of a symmetric S, for ascending `values` padded with their
/// last entry. `factor(i, λᵢ, λⱼ)` is Lᵢⱼ for j ≤ i.
template <class T, class Factor>
void scale_entries(const Panel<T>& s, const T* values, const Factor& factor) {
  // Only the lower triangle is scaled, its diagonal by half; adding the transpose completes it.
  for (int64_t i = 0; i < s.rows; ++i) {
    const Vec<T> high = splat(values[i]);
    for (int64_t j = 0; j < s.stride; j += s.kL) {
      Vec<T> scaled = zero<T>();
      if (j <= i) {
        const Vec<T> low = hn::Min(load(values + j), high);
        scaled = hn::IfThenElseZero(hn::FirstN(Tag<T>(), std::min(s.kL, i - j + 1)),
                                    factor(i, high, low) * load(s.row(i) + j));
      }
      store<T>(scaled, s.row(i) + j);
    }
    s.row(i)[i] *= T{0.5};
  }
  s.add_transpose(T{1});
}

template <class T>
void compose(const T* vectors, const T* values, T* out, int64_t n, Span span) {
  Workspace workspace;
  const Panel<T> result(workspace, n, n);
  const Panel<T> scaled(workspace, n, n);
  for (int64_t k = span.first; k < span.last; ++k) {
    const T* v = vectors + k * n * n;
    result.read(v);
    scaled.assign_transposed(result);
    for (int64_t i = 0; i < n; ++i) {
      const Vec<T> value = splat(values[k * n + i]);
      for (T* at = scaled.row(i); at < scaled.row(i + 1); at += kLanes<T>) {
        store<T>(load(at) * value, at);
      }
    }
    multiply(dense(v, n, n), scaled, result, Product::kSymmetric);
    result.write(out + k * n * n);
  }
}

/// V (L ∘ Vᵀ sym(G) V) Vᵀ. Item k has G = `input(k)` and Lᵢⱼ = `factor(k · n + i, λᵢ, λⱼ)`.
template <class T, class Input, class Factor>
void scale_in_eigenbasis(const T* vectors, const T* values, const Input& input,
                         const Factor& factor, T* out, int64_t n, Span span) {
  Workspace workspace;
  const Panel<T> v(workspace, n, n);
  const Panel<T> inner(workspace, n, n);
  const Panel<T> half(workspace, n, n);
  T* padded_values = workspace.take<T>(v.stride);
  for (int64_t k = span.first; k < span.last; ++k) {
    const T* source = vectors + k * n * n;
    v.read(source);
    inner.read_symmetric(input(k));
    multiply(inner.view(), v, half);
    multiply(dense_transposed(source, n), half, inner, Product::kLower);

    std::fill_n(padded_values, v.stride, values[k * n + n - 1]);
    copy_run(values + k * n, padded_values, n);
    scale_entries(inner, padded_values,
                  [&](int64_t i, Vec<T> high, Vec<T> low) { return factor(k * n + i, high, low); });

    multiply(dense(source, n, n), inner, half);
    inner.assign_transposed(half);
    multiply(dense(source, n, n), inner, half, Product::kSymmetric);
    half.write(out + k * n * n);
  }
}

template <class T>
void eigen_backward(const T* vectors, const T* values, const T* mapped, const T* grad,
                    ScalarFunction function, T* out, int64_t n, Span span) {
  const auto input = [&](int64_t k) { return grad + k * n * n; };
  const auto difference = [&](int64_t i, Vec<T> high, Vec<T> low) {
    return floored_difference<T>(function, high, low, splat(mapped[i]));
  };
  scale_in_eigenbasis(vectors, values, input, difference, out, n, span);
}

template <class T>
void distance_hessian(const T* vectors, const T* logs, const T* directions, int64_t direction_count,
                      T* out, int64_t n, Span span) {
  const auto input = [&](int64_t k) { return directions + k % direction_count * n * n; };
  // (δ/2) coth(δ/2) = δ / (1 − e^−δ) − δ/2
  const auto curvature = [](int64_t /*i*/, Vec<T> high, Vec<T> low) {
    const Vec<T> gap = high - low;
    const Vec<T> slope = divided_difference<T>({FunctionKind::kExp}, high, low, splat<T>(1));
    return hn::NegMulAdd(splat<T>(0.5), gap, splat<T>(1) / slope);
  };
  scale_in_eigenbasis(vectors, logs, input, curvature, out, n, span);
}
