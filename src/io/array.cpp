#include <spdnn/io/array.h>

namespace spdnn {

Array shaped_array(Array flat, const Indices& shape, bool column_major) {
  const auto arrange = [&](const Tensor& values) {
    if (!column_major) return values.reshape(shape);
    Indices axes = index_range(std::ssize(shape));
    std::ranges::reverse(axes);
    return values.reshape(take(shape, axes)).permute(axes).contiguous();
  };
  flat.shape = shape;
  if (!flat.is_text()) {
    flat.numbers = arrange(flat.numbers);
  } else if (column_major) {
    flat.strings = take(flat.strings, to_indices(arrange(at::arange(std::ssize(flat.strings)))));
  }
  return flat;
}

}  // namespace spdnn
