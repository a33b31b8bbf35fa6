#include <spdnn/linalg/internal/chain.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/internal/triangle.h>

#include <numeric>

namespace spdnn::internal {
namespace {

/// Where one group of trials adds its gradients: a row for each tensor that needs one, or null.
template <class T>
struct GroupGradients {
  std::vector<T*> links;
  T* head_weight;
  T* head_bias;
  T* input;
};

/// One group of trials on its way through a chain and back.
template <class T>
class GroupPass {
 public:
  /// `transposes` are those of the links' weights, and `head` is the head's with its rows padded.
  GroupPass(const Chain& chain, const std::vector<Tensor>& transposes, const T* head,
            int64_t trials, int64_t bands, const GroupGradients<T>& gradients)
      : chain_(chain),
        transposes_(transposes),
        head_(head),
        trials_(trials),
        bands_(bands),
        all_{0, trials * bands},
        gradients_(gradients) {}

  double run(const T* x, int64_t n, const double* targets) {
    for (size_t i = 0; i < chain_.links.size(); ++i) {
      const Chain::Link& link = chain_.links[i];
      tape_.push_back({.n = n});
      x = link.weight.defined() ? congruence(link, x, gradients_.links[i] != nullptr)
                                : eigen_function(link, x);
      if (link.weight.defined()) n = link.weight.size(-1);
    }
    T* grad = scratch_.take<T>(all_.last * n * n);
    const double loss = head(x, n, targets, grad);
    backward(grad);
    return loss;
  }

 private:
  /// What a link's backward pass needs.
  struct Record {
    int64_t n;
    T* products = nullptr;
    T* vectors = nullptr;  ///< Null where the function was the identity.
    T* values = nullptr;
    T* mapped = nullptr;
  };

  static kernels::CongruenceShape shape_of(const Tensor& w) {
    return {w.size(-2), w.size(-1), matrix_count(w)};
  }

  static kernels::ScalarFunction function_of(const Chain::Link& link) {
    using kernels::FunctionKind;
    return {link.logarithm ? FunctionKind::kLog : FunctionKind::kIdentity, 0, link.floor};
  }

  const T* congruence(const Chain::Link& link, const T* x, bool trains) {
    const kernels::CongruenceShape shape = shape_of(link.weight);
    T* out = scratch_.take<T>(all_.last * shape.m * shape.m);
    if (trains) tape_.back().products = scratch_.take<T>(all_.last * shape.n * shape.m);
    table_.congruence(x, link.weight.const_data_ptr<T>(), out, tape_.back().products, shape, all_);
    return out;
  }

  const T* eigen_function(const Chain::Link& link, const T* x) {
    Record& record = tape_.back();
    const int64_t n = record.n;
    const auto floor = static_cast<T>(link.floor);
    if (!link.logarithm && table_.all_exceed(x, floor, n, all_)) return x;
    record.vectors = scratch_.take<T>(all_.last * n * n);
    record.values = scratch_.take<T>(all_.last * n);
    record.mapped = scratch_.take<T>(all_.last * n);
    require_converged(table_.eigh(x, {record.values, record.vectors}, n, all_), n);
    for (int64_t i = 0; i < all_.last * n; ++i)
      record.mapped[i] = map_value(record.values[i], function_of(link));
    T* out = scratch_.take<T>(all_.last * n * n);
    table_.compose(record.vectors, record.mapped, out, n, all_);
    return out;
  }

  /// Returns the loss, and writes its gradient with respect to the matrices `x`.
  double head(const T* x, int64_t n, const double* targets, T* grad) {
    const int64_t classes = chain_.head_weight.size(0);
    const int64_t features = chain_.head_weight.size(1);
    const int64_t stride = padded(features);
    T* vectors = scratch_.take<T>(trials_ * stride);
    T* logits = scratch_.zeros<T>(trials_ * classes);
    for (int64_t k = 0; k < trials_; ++k) {
      copy_upper_triangles(x + k * bands_ * n * n, vectors + k * stride, bands_, n,
                           /*to_vectors=*/true);
      std::fill(vectors + k * stride + features, vectors + (k + 1) * stride, T{0});
      if (chain_.head_bias.defined())
        std::copy_n(chain_.head_bias.const_data_ptr<T>(), classes, logits + k * classes);
    }
    const kernels::Rows<const T> weight{head_, classes, stride};
    table_.add_row_products({vectors, trials_, stride}, weight, logits, /*lower=*/false, stride);

    double loss = 0;
    for (int64_t k = 0; k < trials_; ++k) {
      loss += logits_to_gradient(std::span(logits + k * classes, classes), targets + k * classes);
      for (int64_t c = 0; gradients_.head_bias != nullptr && c < classes; ++c)
        gradients_.head_bias[c] += logits[k * classes + c];
    }
    if (gradients_.head_weight != nullptr)
      table_.mix_rows(logits, 1, classes, {vectors, trials_, stride},
                      {gradients_.head_weight, classes, stride}, stride);
    table_.mix_rows(logits, classes, 1, weight, {vectors, trials_, stride}, stride);
    for (int64_t k = 0; k < trials_; ++k)
      copy_upper_triangles(vectors + k * stride, grad + k * bands_ * n * n, bands_, n,
                           /*to_vectors=*/false);
    return loss;
  }

  /// Returns −Σ t log softmax(z), and replaces z by its gradient, softmax(z) Σ t − t.
  static double logits_to_gradient(std::span<T> logits, const double* targets) {
    const double largest = std::ranges::max(logits);
    double partition = 0;
    double total = 0;
    for (size_t c = 0; c < logits.size(); ++c) {
      partition += std::exp(logits[c] - largest);
      total += targets[c];
    }
    const double offset = largest + std::log(partition);
    double loss = 0;
    for (size_t c = 0; c < logits.size(); ++c) {
      loss -= targets[c] * (logits[c] - offset);
      logits[c] = static_cast<T>(std::exp(logits[c] - offset) * total - targets[c]);
    }
    return loss;
  }

  void backward(const T* grad) {
    const auto trains = [](const T* target) { return target != nullptr; };
    for (int64_t i = std::ssize(tape_) - 1; i >= 0; --i) {
      const Chain::Link& link = chain_.links[i];
      const Record& record = tape_[i];
      if (record.products != nullptr)
        table_.congruence_weight_grad(record.products, grad, gradients_.links[i],
                                      shape_of(link.weight), all_);
      if (gradients_.input == nullptr &&
          std::none_of(gradients_.links.begin(), gradients_.links.begin() + i, trains))
        return;
      if (!link.weight.defined() && record.vectors == nullptr) continue;
      T* earlier = scratch_.take<T>(all_.last * record.n * record.n);
      if (link.weight.defined()) {
        const auto [n, m, weights, any_input] = shape_of(link.weight);
        table_.congruence(grad, transposes_[i].const_data_ptr<T>(), earlier, nullptr,
                          {m, n, weights}, all_);
      } else {
        table_.eigen_backward(record.vectors, record.values, record.mapped, grad, function_of(link),
                              earlier, record.n, all_);
      }
      grad = earlier;
    }
    if (gradients_.input != nullptr)
      std::copy_n(grad, all_.last * tape_[0].n * tape_[0].n, gradients_.input);
  }

  const kernels::Table<T>& table_ = kernels::table<T>();
  const Chain& chain_;
  const std::vector<Tensor>& transposes_;
  const T* head_;
  int64_t trials_;
  int64_t bands_;
  kernels::Span all_;
  const GroupGradients<T>& gradients_;
  Scratch scratch_;
  std::vector<Record> tape_;
};

/// A tensor's gradient as one part per group. Rows of `columns` values are `stride` apart.
template <class T>
class GradientParts {
 public:
  GradientParts(const Tensor& tensor, int64_t groups, bool pad_rows = false) : tensor_(tensor) {
    if (!needs_grad(tensor)) return;
    columns_ = pad_rows ? tensor.size(-1) : tensor.numel();
    stride_ = pad_rows ? padded(columns_) : columns_;
    size_ = tensor.numel() / columns_ * stride_;
    parts_.resize(groups * size_);
  }

  T* of(int64_t group) { return parts_.empty() ? nullptr : parts_.data() + group * size_; }

  void add_to_tensor() {
    if (parts_.empty()) return;
    if (!tensor_.grad().defined()) {
      tensor_.mutable_grad() = empty_on_cpu(tensor_.sizes(), tensor_);
      std::memset(tensor_.grad().data_ptr(), 0, tensor_.nbytes());
    }
    T* grad = tensor_.grad().template data_ptr<T>();
    const int64_t rows = size_ / stride_;
    for (int64_t row = 0; row < std::ssize(parts_) / stride_; ++row) {
      T* target = grad + row % rows * columns_;
      const T* part = &parts_[row * stride_];
      for_each_value(columns_, [=](int64_t j) { target[j] += part[j]; });
    }
  }

 private:
  Tensor tensor_;
  int64_t columns_ = 0;
  int64_t stride_ = 0;
  int64_t size_ = 0;
  std::vector<T> parts_;
};

template <class T>
ChainResult run_groups(const Chain& chain, const Tensor& x, const std::vector<double>& targets) {
  const int64_t trials = x.size(0);
  const int64_t n = x.size(-1);
  const int64_t bands = matrix_count(x) / trials;
  const int64_t classes = chain.head_weight.size(0);
  const int64_t group_size = trials_in_group(kernels::table<T>().lanes, n, bands);
  const int64_t groups = (trials + group_size - 1) / group_size;

  std::vector<GradientParts<T>> parts;
  parts.reserve(chain.links.size());
  for (const Chain::Link& link : chain.links) parts.emplace_back(link.weight, groups);
  GradientParts<T> head_weight(chain.head_weight, groups, /*pad_rows=*/true);
  GradientParts<T> head_bias(chain.head_bias, groups);
  const int64_t features = chain.head_weight.size(1);
  std::vector<T> head(classes * padded(features));
  for (int64_t c = 0; c < classes; ++c)
    std::copy_n(chain.head_weight.const_data_ptr<T>() + c * features, features,
                &head[c * padded(features)]);
  const Tensor input_grad = needs_grad(x) ? empty_on_cpu(x.sizes(), x) : Tensor();

  const at::NoGradGuard no_grad;
  std::vector<Tensor> transposes;
  for (const Chain::Link& link : chain.links) {
    const bool passes_back = input_grad.defined() || !transposes.empty();
    transposes.push_back(link.weight.defined() && passes_back ? transposed(link.weight).contiguous()
                                                              : Tensor());
  }

  std::vector<double> losses(groups);
  parallel_spans(groups, 1, group_size * bands * n * n * (10 * n + 100), [&](kernels::Span span) {
    for (int64_t group = span.first; group < span.last; ++group) {
      const int64_t first = group * group_size;
      const int64_t offset = first * bands * n * n;
      GroupGradients<T> gradients{
          {},
          head_weight.of(group),
          head_bias.of(group),
          input_grad.defined() ? input_grad.data_ptr<T>() + offset : nullptr};
      for (GradientParts<T>& link : parts) gradients.links.push_back(link.of(group));
      losses[group] = GroupPass<T>(chain, transposes, head.data(),
                                   std::min(group_size, trials - first), bands, gradients)
                          .run(x.const_data_ptr<T>() + offset, n, &targets[first * classes]);
    }
  });
  for (GradientParts<T>& link : parts) link.add_to_tensor();
  head_weight.add_to_tensor();
  head_bias.add_to_tensor();
  return {std::accumulate(losses.begin(), losses.end(), 0.0), input_grad};
}

}  // namespace

bool Chain::suits(const Tensor& x) const {
  const auto is_dense = [&](const Tensor& tensor) {
    return !tensor.defined() ||
           (tensor.is_cpu() && tensor.is_contiguous() && tensor.dtype() == x.dtype() &&
            (!tensor.grad().defined() || tensor.grad().is_contiguous()));
  };
  return !links.empty() && use_product_kernels(x) && is_dense(head_weight) && is_dense(head_bias) &&
         std::ranges::all_of(links, is_dense, &Link::weight);
}

ChainResult cross_entropy_through(const Chain& chain, const Tensor& x,
                                  const std::vector<double>& targets) {
  const Tensor dense = x.contiguous();
  return dense.scalar_type() == at::kFloat ? run_groups<float>(chain, dense, targets)
                                           : run_groups<double>(chain, dense, targets);
}

}  // namespace spdnn::internal
