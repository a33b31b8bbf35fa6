#include <spdnn/geometry/flat_metrics.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/linalg/internal/transforms.h>

namespace spdnn::internal {
namespace {

class MetricOfLogarithms : public EuclideanMetric {
 public:
  std::string name() const override { return kLogEuclidean; }
  bool depends_on_unit() const override { return false; }

 protected:
  /// One product gives all distances, as ‖a‖² + ‖b‖² − 2⟨a, b⟩. That cancels for near neighbours,
  /// which are measured again. Training must not read values, so there those within 1e-7 of their
  /// norm count as equal.
  PairFunction pair_function(const Tensor& rows, const Tensor& columns) const override {
    if (rows.size(0) * columns.size(0) > kLargestTable)
      return EuclideanMetric::pair_function(rows, columns);
    const Tensor a = vectorize(rows).flatten(1).to(at::kDouble);
    const Tensor b = columns.is_same(rows) ? a : vectorize(columns).flatten(1).to(at::kDouble);
    const Tensor norms = a.square().sum(1, true) + b.square().sum(1);
    Tensor squares = at::addmm(norms, a, b.t(), 1, -2);
    if (may_be_differentiated(squares) || !squares.is_cpu() || !is_readable(squares)) {
      squares = squares - at::where(squares < 1e-14 * norms, squares.detach(), 0);
    } else {
      for (const Tensor& near : at::nonzero(squares < 1e-4 * norms).split(1024)) {
        const std::vector<Tensor> ends = near.unbind(1);
        squares.index_put_({ends[0], ends[1]},
                           between(a.index_select(0, ends[0]), b.index_select(0, ends[1])));
      }
    }
    return [table = squares.to(rows.dtype())](const Tensor& first, const Tensor& second) {
      return table.flatten().index_select(0, first * table.size(1) + second);
    };
  }

  int64_t pairs_at_once(const Tensor& set) const override {
    return 16 * EuclideanMetric::pairs_at_once(set);
  }

 private:
  static constexpr int64_t kLargestTable = int64_t{1} << 24;
};

}  // namespace

const Metric& metric_of_logarithms() {
  static const MetricOfLogarithms metric;
  return metric;
}

std::string& DefaultMetric::current() {
  thread_local std::string name = kDefaultMetric;
  return name;
}

}  // namespace spdnn::internal
