#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/lagged_covariance.h>
#include <spdnn/linalg/internal/lane_groups.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <numbers>
#include <numeric>

// A patch is taken as periodic. Its 2K − 1 lags are then R(τ) = Σ_ω A cos ωτ + B sin ωτ over K
// frequencies, with A symmetric and B skew, so that Q = (A + B) / 2 holds both. Filters with the
// cosine and sine transforms U and V have the products M = Σ_ω U (A Uᵀ + B Vᵀ) + V (A Vᵀ − B Uᵀ).
// The K − 1 outputs that wrap around are taken out again. All outputs of a centred signal sum to
// zero, so those also give the mean of the others. With their sum over √length as a last column of
// E, the covariance is (M − E Eᵀ) / length.

namespace spdnn::internal {
namespace {

/// taps × frequencies: ω τ
Tensor lag_angles(int64_t taps) {
  const Tensor steps = at::arange(taps, at::kDouble);
  return steps.outer(steps) * (2 * std::numbers::pi / static_cast<double>(2 * taps - 1));
}

/// The weights in each Q of R(0), ..., R(K − 1), and then of their transposes.
Tensor weights_of_lags(int64_t taps) {
  const Tensor angles = lag_angles(taps);
  const Tensor weights = at::cat({angles.cos() + angles.sin(), angles.cos() - angles.sin()}, 1);
  weights.select(1, taps).zero_();
  weights[0].div_(2);
  return weights / (2 * taps - 1);
}

/// Writes the records of patches, one after another.
template <class T>
class RecordWriter {
 public:
  RecordWriter(const LaggedProducts::Plan& plan, int64_t length, const T* weights)
      : n_(plan.sizes), center_(plan.center), length_(length), weights_(weights) {}

  void write(kernels::Rows<const T> patch, T* record) {
    for (int64_t c = 0; c < channels_; ++c) {
      T* row = rows_ + c * stride_;
      std::copy_n(patch.data + c * patch.stride, samples_, row);
      // The second time removes what rounding left of a large offset.
      for (int i = 0; center_ && i < 2; ++i) table_.center_rows({row, 1, stride_}, samples_);
      T* periodic = std::copy_n(row, samples_, periodic_ + c * stride_);
      std::copy_n(row, n_.taps - 1, periodic);
      write_ends(periodic - (n_.taps - 1),
                 record + n_.products() + c / n_.inputs * n_.ends() * n_.inputs + c % n_.inputs);
    }
    for (int64_t lag = 0; lag < n_.taps; ++lag) {
      T* r = lags_ + lag * pairs_;
      std::fill_n(r, pairs_, T{0});
      table_.add_row_products({rows_, channels_, stride_}, {periodic_ + lag, channels_, stride_}, r,
                              /*lower=*/false, padded(samples_));
      for (int64_t i = 0; i < channels_; ++i) {
        for (int64_t j = 0; j < channels_; ++j)
          r[n_.taps * pairs_ + j * channels_ + i] = r[i * channels_ + j];
      }
    }
    table_.mix_rows(weights_, 2 * n_.taps, 1, {lags_, 2 * n_.taps, pairs_}, {q_, n_.taps, pairs_},
                    pairs_);
    for (int64_t w = 0; w < n_.taps; ++w)
      std::copy_n(q_ + w * pairs_, channels_ * channels_, record + w * channels_ * channels_);
    for (int64_t c = 0; c < channels_; ++c) record[n_.record() + c] = lags_[c * (channels_ + 1)];
  }

 private:
  void write_ends(const T* around, T* out) const {
    const int64_t wrapped = n_.taps - 1;
    const T share = center_ ? 1 / std::sqrt(static_cast<T>(length_)) : 0;
    for (int64_t t = 0; t < 2 * wrapped; ++t) out[t * n_.inputs] = around[t];
    for (int64_t k = 0; k < n_.taps; ++k)
      out[(2 * wrapped + k) * n_.inputs] = share * std::reduce(around + k, around + k + wrapped);
  }

  const kernels::Table<T>& table_ = kernels::table<T>();
  kernels::LaggedSizes n_;
  bool center_;
  int64_t length_;
  const T* weights_;
  int64_t channels_ = n_.groups * n_.inputs;
  int64_t samples_ = length_ + n_.taps - 1;
  int64_t stride_ = padded(padded(samples_) + n_.taps);
  int64_t pairs_ = padded(channels_ * channels_);
  Scratch scratch_;
  T* rows_ = scratch_.zeros<T>(channels_ * stride_);
  T* periodic_ = scratch_.zeros<T>(channels_ * stride_);
  T* lags_ = scratch_.zeros<T>(2 * n_.taps * pairs_);
  T* q_ = scratch_.take<T>(n_.taps * pairs_);
};

/// Whether each variance keeps enough of what its filter would make of white signals with the
/// `powers` of the inputs. `gains` are rows × inputs.
template <class T>
bool keeps_digits(kernels::LaggedSizes n, const T* gains, const T* powers, const T* covariance) {
  constexpr T kMostRejection = std::is_same_v<T, float> ? 100 : 1e5;
  for (int64_t r = 0; r < n.rows(); ++r, gains += n.inputs) {
    const T white =
        std::transform_reduce(gains, gains + n.inputs, powers + r / n.filters * n.inputs, T{0});
    if (!(white <= kMostRejection * covariance[r * (n.rows() + 1)])) return false;
  }
  return true;
}

}  // namespace

double LaggedProducts::Plan::bytes_for(const Tensor& signals) const {
  const int64_t means = with_means ? 4 * sizes.groups * sizes.window() : 0;
  return static_cast<double>(matrix_count(signals) * patches * signals.element_size()) *
         static_cast<double>(sizes.record() + signals.size(-2) + means);
}

int64_t LaggedProducts::Plan::cost() const {
  constexpr int64_t kPerMove = 8;  // Of a value into the lanes or out of them.
  const int64_t rows = sizes.rows();
  const int64_t one_side = 2 * rows * sizes.groups * sizes.inputs * sizes.spectrum();
  const int64_t products = sizes.shared ? rows * rows * sizes.spectrum()
                                        : (sizes.groups == 1 ? 1 : 2) * one_side +
                                              3 * rows * rows * sizes.spectrum() / 2;
  const int64_t ends = (3 * rows / 2 + 2 * sizes.window()) * rows * sizes.taps;
  return patches * (products + ends + kPerMove * (sizes.record() + 2 * rows * rows));
}

LaggedProducts::LaggedProducts(const Tensor& signals, const Plan& settings)
    : plan(settings), length_((signals.size(-1) - plan.sizes.taps + 1) / plan.patches) {
  const kernels::LaggedSizes n = plan.sizes;
  const Tensor x = signals.contiguous();
  const int64_t channels = x.size(-2);
  const int64_t samples = x.size(-1);
  const int64_t items = matrix_count(x) * plan.patches;
  const Tensor weights = weights_of_lags(n.taps).to(x.dtype());
  basis_ = at::cat({lag_angles(n.taps).cos(), lag_angles(n.taps).sin()}, 1).to(x.dtype());
  records_ = x.new_empty({x.size(0), items / x.size(0), n.record() + channels});
  with_table(x, [&]<class T>(const kernels::Table<T>&, T) {
    parallel_spans(items, 1, n.products() * length_, [&](kernels::Span span) {
      RecordWriter<T> writer(plan, length_, weights.const_data_ptr<T>());
      for (int64_t k = span.first; k < span.last; ++k) {
        const int64_t first = k / plan.patches * channels * samples + k % plan.patches * length_;
        writer.write({x.const_data_ptr<T>() + first, channels, samples},
                     records_.data_ptr<T>() + k * records_.size(2));
      }
    });
  });
  if (plan.with_means) store_means(x);
}

void LaggedProducts::store_means(const Tensor& signals) {
  const int64_t taps = plan.sizes.taps;
  const int64_t channels = signals.size(1);
  const int64_t samples = signals.size(2);
  const int64_t points = plan.patches + (samples - taps + 1) % plan.patches;
  windows_ = at::empty({signals.size(0), points, channels * taps}, at::kDouble);
  with_table(signals, [&]<class T>(const kernels::Table<T>&, T) {
    parallel_spans(signals.size(0) * channels, 1, 16 * samples, [&](kernels::Span span) {
      for (int64_t row = span.first; row < span.last; ++row) {
        const T* x = signals.const_data_ptr<T>() + row * samples;
        for (int64_t p = 0; p < points; ++p) {
          const int64_t count = p < plan.patches ? length_ : 1;
          double* out = windows_.data_ptr<double>() +
                        ((row / channels * points + p) * channels + row % channels) * taps;
          double sum = std::accumulate(x, x + count, 0.0);
          for (int64_t k = 0; k < taps; ++k) {
            if (k > 0) sum += double{x[count + k - 1]} - double{x[k - 1]};
            out[k] = sum / static_cast<double>(count);
          }
          x += count;
        }
      }
    });
  });
}

template <class T>
Tensor LaggedProducts::covariance_of(const Indices& trials, const Tensor& filters) const {
  const kernels::LaggedSizes n = plan.sizes;
  LaneGroups<T> groups;
  for (const int64_t trial : trials) {
    for (int64_t k = 0; k < records_.size(1); ++k)
      groups.trials.push_back(records_.const_data_ptr<T>() + trial * records_.stride(0) +
                              k * records_.stride(1));
  }
  const Tensor h = filters.detach().contiguous();
  const Tensor taps = transposed(h).contiguous();
  const Tensor spectra = product(h.view({-1, n.taps}), basis_);
  const kernels::LaggedFilters<T> bank{n, taps.const_data_ptr<T>(), spectra.const_data_ptr<T>(),
                                       1 / static_cast<T>(length_)};
  std::vector<T> gains;
  for (const T* row = h.const_data_ptr<T>(); std::ssize(gains) < n.rows() * n.inputs; row += n.taps)
    gains.push_back(std::transform_reduce(row, row + n.taps, row, T{0}) * bank.share);

  const int64_t size = n.rows() * n.rows();
  const int64_t cost = plan.cost() / plan.patches / 2;
  const Tensor kept = empty_on_cpu({groups.count(), groups.lanes * n.kept()}, h);
  const Tensor result = empty_on_cpu({std::ssize(groups.trials), n.rows(), n.rows()}, h);
  std::atomic<bool> accurate = true;
  groups.for_each(cost, [&](int64_t i, kernels::Group<T> group) {
    if (!accurate) return;
    T* out = result.data_ptr<T>() + i * groups.lanes * size;
    groups.table->lagged_covariance(bank, group, kept.data_ptr<T>() + i * kept.size(1), out);
    for (int64_t k = 0; k < group.count; ++k) {
      if (!keeps_digits(n, gains.data(), group.data[k] + n.record(), out + k * size))
        accurate = false;
    }
  });
  if (!accurate) return {};

  const auto backward = [=, basis = basis_](const Tensor& grad) {
    const Tensor of_spectra = empty_on_cpu({groups.count(), spectra.size(0), spectra.size(1)}, h);
    const Tensor of_taps = empty_on_cpu({groups.count(), n.rows(), n.taps, n.inputs}, h);
    groups.for_each(cost, [&](int64_t i, kernels::Group<T> group) {
      groups.table->lagged_gradient(bank, kept.data_ptr<T>() + i * kept.size(1),
                                    grad.const_data_ptr<T>() + i * groups.lanes * size, group.count,
                                    of_spectra.data_ptr<T>() + i * spectra.numel(),
                                    of_taps.data_ptr<T>() + i * taps.numel());
    });
    return Tensors{added(product(scaled_sum(of_spectra, 1), transposed(basis)).view(h.sizes()),
                         transposed(scaled_sum(of_taps, 1)).reshape(h.sizes()))};
  };
  return with_backward({result, backward}, {filters});
}

Tensor LaggedProducts::covariance(const Indices& trials, const Tensor& filters) const {
  return records_.scalar_type() == at::kFloat ? covariance_of<float>(trials, filters)
                                              : covariance_of<double>(trials, filters);
}

/// The covariance within the patches, and that between the points, each of which stands for its
/// number of outputs.
LaggedProducts::Pooled LaggedProducts::pooled(const Indices& trials, const Tensor& filters,
                                              const Tensor& covariances) const {
  const int64_t points = windows_.size(1);
  const int64_t size = windows_.size(2);
  const int64_t count = std::ssize(trials) * (plan.patches * length_ + points - plan.patches);
  const auto for_each_point = [&](const auto& use) {
    for (int64_t k = 0; k < std::ssize(trials) * points; ++k) {
      const int64_t outputs = k % points < plan.patches ? length_ : 1;
      use(k, windows_.const_data_ptr<double>() + (trials[k / points] * points + k % points) * size,
          static_cast<double>(outputs) / static_cast<double>(count));
    }
  };
  std::vector<double> mean(size);
  for_each_point([&](int64_t, const double* window, double share) {
    for_each_value(size, [=, sum = mean.data()](int64_t i) { sum[i] += share * window[i]; });
  });
  const kernels::LaggedSizes n = plan.sizes;
  const Tensor h = filters.reshape({n.groups, n.filters, n.window()});
  const Tensor deviations = empty_on_cpu({std::ssize(trials) * points, n.groups, n.window()}, h);
  const Tensor output_mean = empty_on_cpu({n.rows()}, h);
  with_table(h, [&]<class T>(const kernels::Table<T>&, T) {
    for_each_point([&](int64_t k, const double* window, double share) {
      T* out = deviations.data_ptr<T>() + k * size;
      const double weight = std::sqrt(share);
      for_each_value(size, [=, origin = mean.data()](int64_t i) {
        out[i] = static_cast<T>(weight * (window[i] - origin[i]));
      });
    });
    const Tensor dense = h.detach().contiguous();
    for (int64_t r = 0; r < n.rows(); ++r) {
      const T* row = dense.const_data_ptr<T>() + r * n.window();
      output_mean.data_ptr<T>()[r] = static_cast<T>(
          std::transform_reduce(row, row + n.window(), &mean[r / n.filters * n.window()], 0.0));
    }
  });
  const Tensor between = h.bmm(deviations.permute({1, 2, 0})).flatten(0, 1);
  return {output_mean,
          covariances.sum(0).addmm(between, between.t(),
                                   static_cast<double>(length_) / static_cast<double>(count)),
          count};
}

}  // namespace spdnn::internal
