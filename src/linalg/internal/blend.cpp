#include <spdnn/linalg/internal/blend.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/signals.h>

#include <numeric>

namespace spdnn {
namespace internal {
namespace {

/// a and b, and their derivatives by μ and by a parameter.
struct Blend {
  std::array<double, 2> value, by_mean, by_parameter;
  double divisor =
      0;  ///< If set, it is 1/a. A quotient takes μI to I exactly, as a product may not.
};

template <class T>
double trace_of(const T* x, int64_t n) {
  double sum = 0;
  for (int64_t i = 0; i < n; ++i) sum += x[i * (n + 1)];
  return sum;
}

template <class T>
void write_blend(const T* x, double a, double b, T* out, int64_t n) {
  for_each_value(n * n, [=, factor = static_cast<T>(a)](int64_t i) { out[i] = factor * x[i]; });
  for (int64_t i = 0; i < n; ++i) out[i * (n + 1)] += static_cast<T>(b);
}

/// The inputs are X and perhaps the parameter. `rule` maps μ to a `Blend`.
template <class Rule>
Computed blend_pass(const Tensors& inputs, const Rule& rule) {
  const Tensor& x = inputs[0];
  const int64_t n = x.size(-1);
  const auto for_each_matrix = [x, n, rule](const auto& use) {
    with_table(x, [&]<class T>(const kernels::Table<T>&, T) {
      parallel_spans(matrix_count(x), 1, kCostOfEntry * n * n, [&](kernels::Span span) {
        for (int64_t k = span.first; k < span.last; ++k) {
          const T* matrix = x.const_data_ptr<T>() + k * n * n;
          use(k, matrix, rule(trace_of(matrix, n) / static_cast<double>(n)));
        }
      });
    });
  };
  const Tensor result = empty_on_cpu(x.sizes(), x);
  for_each_matrix([&]<class T>(int64_t k, const T* matrix, const Blend& blend) {
    T* out = result.data_ptr<T>() + k * n * n;
    if (blend.divisor == 0) return write_blend(matrix, blend.value[0], blend.value[1], out, n);
    for_each_value(n * n,
                   [=, by = static_cast<T>(blend.divisor)](int64_t i) { out[i] = matrix[i] / by; });
    write_blend(out, 1, blend.value[1], out, n);
  });
  return {result, [=, has_parameter = inputs.size() > 1](const Tensor& grad) {
            const Tensor of_x = empty_on_cpu(grad.sizes(), grad);
            std::vector<double> terms(matrix_count(grad));
            for_each_matrix([&]<class T>(int64_t k, const T* matrix, const Blend& blend) {
              const T* g = grad.const_data_ptr<T>() + k * n * n;
              const double of_a = sum_of_values(n * n, [=](int64_t i) { return g[i] * matrix[i]; });
              const double of_b = trace_of(g, n);
              const double of_mean = of_a * blend.by_mean[0] + of_b * blend.by_mean[1];
              write_blend(g, blend.value[0], of_mean / static_cast<double>(n),
                          of_x.data_ptr<T>() + k * n * n, n);
              terms[k] = of_a * blend.by_parameter[0] + of_b * blend.by_parameter[1];
            });
            if (!has_parameter) return Tensors{of_x};
            const double sum = std::accumulate(terms.begin(), terms.end(), 0.0);
            return Tensors{of_x, at::scalar_tensor(sum, grad.options())};
          }};
}

bool are_square(const Tensor& x) {
  return x.dim() >= 2 && x.sym_size(-1) == x.sym_size(-2);
}

}  // namespace

Tensor trace_normalized(const Tensor& x, double ridge) {
  const auto formula = [ridge](const Tensors& given) {
    return given[0] / mean_eigenvalue(given[0]) + ridge * identity_like(given[0]);
  };
  const auto pass = [ridge](const Tensors& dense) {
    return blend_pass(dense, [ridge](double mean) {
      return Blend{{1 / mean, ridge}, {-1 / (mean * mean), 0}, {}, mean};
    });
  };
  return is_plain(x) && are_square(x) ? by_pass({x}, pass, formula) : formula({x});
}

}  // namespace internal

Tensor shrink(const Tensor& x, const Tensor& amount) {
  using internal::Tensors;
  const auto formula = [](const Tensors& given) {
    return (1 - given[1]) * given[0] +
           given[1] * mean_eigenvalue(given[0]) * identity_like(given[0]);
  };
  const auto pass = [](const Tensors& dense) {
    return internal::blend_pass(dense, [t = dense[1].item<double>()](double mean) {
      return internal::Blend{{1 - t, t * mean}, {0, t}, {-1, mean}};
    });
  };
  return internal::is_plain(x) && internal::are_square(x) && amount.dim() == 0
             ? internal::by_pass({x, amount}, pass, formula)
             : formula({x, amount});
}

}  // namespace spdnn
