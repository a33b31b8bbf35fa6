#include <spdnn/linalg/cholesky.h>

namespace spdnn {

Tensor cholesky_factor(const Tensor& x) {
  check_matrices(x, "cholesky");
  const auto [factor, info] = at::linalg_cholesky_ex(symmetrize(x));
  return factor.masked_fill((info != 0).unsqueeze(-1).unsqueeze(-1), NAN);
}

}  // namespace spdnn
