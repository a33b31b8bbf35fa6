// Y = Wᵀ X W and its gradient with respect to W.

/// Calls `body(weight, first)` for each weight that the span uses, with the first item that uses
/// it. The weight's other items follow `shape.weights` apart.
template <class Body>
HWY_INLINE void for_each_weight(CongruenceShape shape, Span span, const Body& body) {
  for (int64_t k = span.first; k < std::min(span.last, span.first + shape.weights); ++k) {
    body(k % shape.weights, k);
  }
}

template <class T>
void congruence(const T* x, const T* w, T* out, T* products, CongruenceShape shape, Span span) {
  const int64_t n = shape.n;
  const int64_t m = shape.m;
  Workspace workspace;
  const Panel<T> weight(workspace, n, m);
  const Panel<T> product(workspace, n, m);
  const Panel<T> result(workspace, m, m);
  // Symmetrising first halves the second product, which repays it for all but small matrices.
  const bool halves = std::max(n, m) >= 32;
  const bool copies = halves || (shape.any_input && products != nullptr);
  const Panel<T> input(workspace, copies ? n : 0, n);
  for_each_weight(shape, span, [&](int64_t index, int64_t first) {
    const T* source = w + index * n * m;
    weight.read(source);
    for (int64_t k = first; k < span.last; k += shape.weights) {
      if (copies) input.read_symmetric(x + k * n * n);
      multiply(copies ? input.view() : dense(x + k * n * n, n, n), weight, product);
      if (products != nullptr) product.write(products + k * n * m);
      multiply(dense_transposed(source, m), product, result,
               halves ? Product::kSymmetric : Product::kAssign);
      if (!halves) result.symmetrize();
      result.write(out + k * m * m);
    }
  });
}

template <class T>
void congruence_weight_grad(const T* products, const T* grad, T* weight_grad, CongruenceShape shape,
                            Span span) {
  const int64_t n = shape.n;
  const int64_t m = shape.m;
  Workspace workspace;
  const Panel<T> doubled(workspace, m, m);
  const Panel<T> sum(workspace, n, m);
  for_each_weight(shape, span, [&](int64_t index, int64_t first) {
    sum.read(weight_grad + index * n * m);
    for (int64_t k = first; k < span.last; k += shape.weights) {
      prefetch(products + k * n * m, n * m);
      doubled.read(grad + k * m * m);
      doubled.add_transpose(T{1});
      multiply(dense(products + k * n * m, n, m), doubled, sum, Product::kAccumulate);
    }
    sum.write(weight_grad + index * n * m);
  });
}
