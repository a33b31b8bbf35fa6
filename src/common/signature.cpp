#include <spdnn/common/error.h>
#include <spdnn/common/internal/space_error.h>
#include <spdnn/common/signature.h>

#include <numeric>

namespace spdnn {
namespace {

const char* space_name(Space space) {
  switch (space) {
    case Space::kRecording:
      return "continuous samples";
    case Space::kMasked:
      return "masked matrices";
    case Space::kSignals:
      return "signals";
    case Space::kSpd:
      return "SPD matrices";
    case Space::kSymmetric:
      return "symmetric matrices";
    case Space::kVector:
      break;
  }
  return "vectors";
}

const char* remedy(Space given, Space needed) {
  if (given == Space::kRecording) return "; put `epochs` before it";
  if (given == Space::kMasked)
    return "; after `masked_covariance` comes only the classifier `masked_mdm`";
  if (needed == Space::kRecording) return "";
  if (given == Space::kSignals) return "; put `covariance` before it";
  if (needed == Space::kVector) return "; put `vectorize` before it";
  if (given == Space::kSymmetric && needed == Space::kSpd) return "; put `expeig` before it";
  return "";
}

}  // namespace

int64_t Signature::bands() const {
  return std::accumulate(shape.begin(), shape.end() - 2, int64_t{1}, std::multiplies<>());
}

int64_t Signature::elements() const {
  return std::accumulate(shape.begin(), shape.end(), int64_t{1}, std::multiplies<>());
}

Signature Signature::with_matrix_size(int64_t size) const {
  Signature resized{Space::kSpd, shape};
  resized.shape.end()[-1] = resized.shape.end()[-2] = size;
  return resized;
}

std::string Signature::describe() const {
  if (space == Space::kVector) return "vectors of " + shape_text(shape);
  return text(shape_text(shape), " ", space_name(space));
}

void Signature::expect(Space needed) const {
  if (space == needed || (space == Space::kSpd && needed == Space::kSymmetric)) return;
  throw internal::SpaceError("needs ", space_name(needed), " but gets ", describe(),
                             remedy(space, needed));
}

}  // namespace spdnn
