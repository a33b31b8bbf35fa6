#include <spdnn/train/history.h>

namespace spdnn {

double History::last(const std::string& column) const {
  const auto found = std::ranges::find(columns, column);
  return found == columns.end() || values.empty() ? NAN : values.end()[found - columns.end()];
}

TensorMap History::tensors() const {
  return {{"values", at::tensor(values, at::kDouble)},
          {"steps", at::scalar_tensor(steps, at::kLong)},
          {"seconds", at::scalar_tensor(seconds, at::kDouble)},
          {"best_epoch", at::scalar_tensor(best_epoch, at::kLong)}};
}

void History::load_tensors(const TensorMap& tensors) {
  values = to_doubles(entry(tensors, "values"));
  steps = entry(tensors, "steps").item<int64_t>();
  seconds = entry(tensors, "seconds").item<double>();
  best_epoch = entry(tensors, "best_epoch").item<int64_t>();
}

}  // namespace spdnn
