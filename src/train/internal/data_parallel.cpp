#include <spdnn/train/cluster.h>
#include <spdnn/train/internal/data_parallel.h>

namespace spdnn {

Indices part_of_rank(int64_t batch_size) {
  const Indices all = index_range(batch_size);
  return {all.begin() + batch_size * cluster().rank / cluster().size,
          all.begin() + batch_size * (cluster().rank + 1) / cluster().size};
}

std::vector<double> reduce_step(const std::vector<Tensor>& parameters,
                                const std::vector<Tensor>& buffers, double share,
                                const std::vector<double>& figures) {
  const at::NoGradGuard no_grad;
  std::vector<Tensor> parts{at::tensor(figures, at::kDouble)};
  const auto add = [&](const Tensor& values) {
    parts.push_back(values.to(at::kCPU, at::kDouble).flatten());
  };
  for (const Tensor& parameter : parameters) {
    // A parameter that no rank used must stay without a gradient, as in one process.
    add(at::scalar_tensor(parameter.grad().defined()));
    add(parameter.grad().defined() ? parameter.grad() : at::zeros_like(parameter));
  }
  for (const Tensor& buffer : buffers) add(buffer * share);

  const Tensor sums = sum_over_ranks(at::cat(parts));
  int64_t offset = 0;
  const auto next = [&](int64_t count) {
    return sums.narrow(0, std::exchange(offset, offset + count), count);
  };
  std::vector<double> totals = to_doubles(next(std::ssize(figures)));
  for (const Tensor& parameter : parameters) {
    const bool used = next(1).item<double>() > 0;
    const Tensor gradient = next(parameter.numel()).view_as(parameter);
    parameter.mutable_grad() =
        used ? gradient.to(parameter.options(), false, /*copy=*/true) : Tensor();
  }
  for (const Tensor& buffer : buffers) {
    const Tensor mean = next(buffer.numel()).view_as(buffer);
    if (buffer.is_floating_point()) buffer.copy_(mean);
  }
  return totals;
}

}  // namespace spdnn
