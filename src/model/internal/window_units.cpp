#include <spdnn/model/internal/signal_plan.h>
#include <spdnn/model/internal/window_units.h>
#include <spdnn/runtime/internal/stream.h>

namespace spdnn::internal {

Indices windows_in_other_unit(const Pipeline& model, const Trials& prepared) {
  Indices found;
  if (model.data().variance == 0 || prepared.size() == 0 || prepared.x.dim() < 3 ||
      ignores_unit(model))
    return found;
  const int64_t rows = prepared.x.size(-2);
  const int64_t columns = prepared.x.size(-1);
  const Tensor x =
      prepared.x.to(at::kCPU, at::kDouble).reshape({prepared.size(), -1, rows, columns});
  const auto values = x.accessor<double, 4>();
  for (int64_t trial = 0; trial < x.size(0); ++trial) {
    for (int64_t band = 0; band < x.size(1); ++band) {
      const auto entry = [own = values[trial][band]](int64_t i, int64_t j) { return own[i][j]; };
      if (!runtime::internal::is_in_other_unit(
              entry, rows, columns, prepared.space == Space::kSignals, model.data().variance))
        continue;
      found.push_back(std::stoll(prepared.group("trial", trial)));
      break;
    }
  }
  return found;
}

}  // namespace spdnn::internal
