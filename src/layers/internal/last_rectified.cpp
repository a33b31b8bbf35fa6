#include <spdnn/layers/internal/last_rectified.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/passes.h>

namespace spdnn::internal {
namespace {

struct Rectified {
  Tensor matrices;  ///< A copy.
  Eigendecomposition eigen;
};

thread_local Rectified last_rectified;

}  // namespace

Tensor rectify_and_keep(const Tensor& x, double floor) {
  constexpr int64_t kMostKept = int64_t{1} << 24;
  last_rectified = {};
  if (!is_plain(x) || x.numel() > kMostKept) return rectify(x, floor);
  if (provably_above(x, floor)) return symmetrize(x);
  const kernels::ScalarFunction raised{kernels::FunctionKind::kIdentity, 0, floor};
  const Eigendecomposition eigen = decompose(x);
  Tensor result = compose_function(x, eigen, raised);
  last_rectified = {result.detach().clone(at::MemoryFormat::Contiguous),
                    {map_values(eigen.values, raised), eigen.vectors}};
  return result;
}

Tensor logarithm_of_kept(const Tensor& x) {
  const auto [matrices, eigen] = std::exchange(last_rectified, {});
  const bool is_kept = matrices.defined() && is_plain(x) && x.is_contiguous() &&
                       x.sizes() == matrices.sizes() && x.dtype() == matrices.dtype() &&
                       x.is_inference() == matrices.is_inference() &&
                       std::memcmp(x.const_data_ptr(), matrices.const_data_ptr(), x.nbytes()) == 0;
  return is_kept ? compose_function(x, eigen, {kernels::FunctionKind::kLog, 0, kNoFloor}) : logm(x);
}

}  // namespace spdnn::internal
