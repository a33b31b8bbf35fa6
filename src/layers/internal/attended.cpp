#include <spdnn/layers/internal/attended.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {
namespace {

Tensor attended_in_aten(const Tensors& given) {
  const Tensors logs = vectorize(given[0]).unbind();
  const Tensor distances =
      safe_sqrt((logs[0].unsqueeze(-3) - logs[1].unsqueeze(-2)).square().sum(-1));
  return unvectorize((1 + distances.log1p()).reciprocal().softmax(-1).matmul(logs[2]));
}

/// A row is one patch of one trial.
template <class T>
class AttentionPass {
 public:
  explicit AttentionPass(Tensor logs) : logs_(std::move(logs)) {}

  Tensor forward() const {
    Tensor result = empty_on_cpu(logs_.sizes().slice(1), logs_);
    for_each_row(result, [&](int64_t a, int64_t first) {
      T* distances = pairs(0, a);
      T* weights = pairs(1, a);
      T total = 0;
      for (int64_t b = 0; b < patches_; ++b) {
        const T* query = row(logs_, first + b);
        const T* key = row(logs_, rows_ + a);
        distances[b] = std::sqrt(sum_of_values(
            size_, [=](int64_t i) { return (query[i] - key[i]) * (query[i] - key[i]); }));
        total += weights[b] = std::exp(closeness(distances[b]));
      }
      for (int64_t b = 0; b < patches_; ++b)
        add(row(result, a), weights[b] /= total, row(logs_, 2 * rows_ + first + b));
    });
    return result;
  }

  Tensors operator()(const Tensor& grad) const {
    const Tensor result = empty_on_cpu(logs_.sizes(), logs_);
    for_each_row(result, [&](int64_t a, int64_t first) {
      const T* g = row(grad, a);
      const T* weights = pairs(1, a);
      std::vector<T> of_weights(patches_);
      T mean = 0;
      for (int64_t b = 0; b < patches_; ++b) {
        const T* value = row(logs_, 2 * rows_ + first + b);
        of_weights[b] = sum_of_values(size_, [=](int64_t i) { return g[i] * value[i]; });
        mean += weights[b] * of_weights[b];
        add(row(result, 2 * rows_ + first + b), weights[b], g);
      }
      for (int64_t b = 0; b < patches_; ++b) {
        const T d = pairs(0, a)[b];
        if (d == 0) continue;
        const T slope =
            weights[b] * (mean - of_weights[b]) * closeness(d) * closeness(d) / ((1 + d) * d);
        for_each_value(
            size_, [=, query = row(logs_, first + b), key = row(logs_, rows_ + a),
                    of_query = row(result, first + b), of_key = row(result, rows_ + a)](int64_t i) {
              of_query[i] += slope * (query[i] - key[i]);
              of_key[i] -= slope * (query[i] - key[i]);
            });
      }
    });
    return {result};
  }

 private:
  static T closeness(T distance) { return 1 / (1 + std::log1p(distance)); }

  T* row(const Tensor& x, int64_t index) const { return x.data_ptr<T>() + index * size_; }
  T* pairs(int64_t kind, int64_t a) const {
    return pairs_.data_ptr<T>() + (kind * rows_ + a) * patches_;
  }

  void add(T* sum, T weight, const T* term) const {
    for_each_value(size_, [=](int64_t i) { sum[i] += weight * term[i]; });
  }

  /// Calls `body(row, its trial's first row)`, after zeroing that trial's rows of `sums`.
  template <class Body>
  void for_each_row(const Tensor& sums, const Body& body) const {
    parallel_spans(rows_, patches_, 8 * patches_ * size_, [&](kernels::Span span) {
      for (int64_t part = 0; part * size_ < sums.numel(); part += rows_)
        std::fill(row(sums, part + span.first), row(sums, part + span.last), T{0});
      for (int64_t a = span.first; a < span.last; ++a) body(a, a - a % patches_);
    });
  }

  Tensor logs_;
  int64_t size_ = logs_.size(-1) * logs_.size(-1);
  int64_t patches_ = logs_.size(-3);
  int64_t rows_ = matrix_count(logs_) / 3;
  Tensor pairs_ = empty_on_cpu({2, rows_, patches_}, logs_);  ///< The distances and the weights.
};

}  // namespace

Tensor attended(const AttentionImpl& layer, const Tensor& x) {
  Tensors mapped;
  for (const BiMap& map : {layer.query, layer.key, layer.value})
    mapped.push_back(StandIns::call(map, x));
  const Tensor logs = logm(at::stack(mapped));
  if (logs.dim() < 4) return attended_in_aten({logs});
  const auto pass = [](const Tensors& dense) {
    return with_table(dense[0], [&]<class T>(const kernels::Table<T>&, T) {
      const AttentionPass<T> attention(dense[0]);
      return Computed{attention.forward(), attention};
    });
  };
  return by_pass({logs}, pass, attended_in_aten);
}

}  // namespace spdnn::internal
