#include <spdnn/losses/batches.h>
#include <spdnn/train/internal/chunks.h>

namespace spdnn::internal {

Tensor map_in_chunks(const Indices& trials, int64_t chunk,
                     const std::function<Tensor(const Indices&)>& function) {
  if (std::ssize(trials) <= chunk) return function(trials);
  // Small results kept apart would split the freed chunks, and the heap would grow by one each.
  Tensor whole;
  int64_t first = 0;
  for (const Indices& part : cut_batches(trials, chunk)) {
    const Tensor rows = function(part);
    if (!whole.defined()) {
      Indices shape = rows.sizes().vec();
      shape[0] = std::ssize(trials);
      whole = rows.new_empty(shape);
    }
    whole.narrow(0, first, std::ssize(part)).copy_(rows);
    first += std::ssize(part);
  }
  return whole;
}

}  // namespace spdnn::internal
