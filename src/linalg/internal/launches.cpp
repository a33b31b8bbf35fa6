#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/launches.h>

#include <mutex>

namespace spdnn::internal {
namespace {

/// `x` with the `batch` dimensions, as one list of matrices.
Tensor listed(const Tensor& x, at::DimVector batch) {
  const int64_t count = c10::multiply_integers(batch);
  batch.append({x.size(-2), x.size(-1)});
  return x.expand(batch).reshape({count, x.size(-2), x.size(-1)});
}

}  // namespace

bool spares_launches(const Tensor& x) {
  return !is_tracing() && !is_symbolic(x) && (!x.is_cpu() || current_backend() == Backend::kAten);
}

Tensor constant(std::string_view name, int64_t n, const Tensor& like,
                const std::function<Tensor()>& make) {
  using Key = std::tuple<std::string_view, int64_t, at::ScalarType, at::DeviceType, int>;
  static std::mutex mutex;
  // Never freed: when statics end, the GPU's driver may be gone.
  static auto& known = *new std::map<Key, Tensor>();
  const std::scoped_lock lock(mutex);
  Tensor& value = known[{name, n, like.scalar_type(), like.device().type(), like.get_device()}];
  if (value.defined()) return value;
  const OutsideTransforms lasting;
  const Tensor made = make();
  return value = made.to(like.device(),
                         made.is_floating_point() ? like.scalar_type() : made.scalar_type());
}

Tensor scaled_product(const Tensor& a, const Tensor& b, double factor) {
  if (is_tracing() || !are_ordinary({a, b}) || needs_grad(a) || needs_grad(b))
    return factor == 1 ? a.matmul(b) : a.matmul(b) * factor;
  at::DimVector shape =
      at::infer_size_dimvector(a.sizes().slice(0, a.dim() - 2), b.sizes().slice(0, b.dim() - 2));
  const Tensor out = a.new_empty({c10::multiply_integers(shape), a.size(-2), b.size(-1)});
  out.baddbmm_(listed(a, shape), listed(b, shape), /*beta=*/0, factor);
  shape.append({a.size(-2), b.size(-1)});
  return out.view(shape);
}

Tensor symmetric_product(const Tensor& a, const Tensor& b) {
  const Tensor half = scaled_product(a, b, 0.5);
  return half + half.mT();
}

}  // namespace spdnn::internal
