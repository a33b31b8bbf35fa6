#include <spdnn/common/error.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/lowering/internal/operations.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {
namespace {

using internal::Code;

template <Lowering::Shrinkage kOwn, runtime::internal::Shrinkage kStored>
constexpr bool kSameNumber = static_cast<int>(kOwn) == static_cast<int>(kStored);
static_assert(
    kSameNumber<Lowering::Shrinkage::kLedoitWolf, runtime::internal::Shrinkage::kLedoitWolf> &&
    kSameNumber<Lowering::Shrinkage::kOas, runtime::internal::Shrinkage::kOas>);

std::vector<double> as_numbers(const Indices& indices) {
  return {indices.begin(), indices.end()};
}

}  // namespace

void Lowering::refuse(const std::string& detail) const {
  throw InputError("the runtime cannot run `", place_.type, "`", detail);
}

internal::OperationList& Lowering::on_window() const {
  if (place_.streams) refuse(" before the trials are cut");
  return operations_;
}

void Lowering::pick(const Indices& channels) {
  if (place_.streams) return operations_.add(Code::kPick, as_numbers(channels));
  const Tensor rows = take_rows(at::eye(input().rows(), at::kDouble), channels);
  input().space == Space::kSignals ? mix(rows) : congruence(rows.t());
}

void Lowering::scale(const Tensor& gains) {
  if (input().space == Space::kVector) {
    const Tensor zeros = gains.new_zeros({input().elements(), 1});
    return on_window().add(Code::kLinear, {}, {gains.expand({input().elements()}), zeros});
  }
  const Tensor diagonal = gains.unsqueeze(-1) * at::eye(input().rows(), at::kDouble);
  input().space == Space::kSignals ? mix(diagonal) : congruence(diagonal);
}

void Lowering::rereference(const Indices& channels) {
  if (place_.streams) return operations_.add(Code::kReference, as_numbers(channels));
  const Tensor identity = at::eye(input().rows(), at::kDouble);
  mix(identity - take_rows(identity, channels).mean(0));
}

void Lowering::filter(const Tensor& sections) {
  operations_.add(Code::kFilter, {}, {sections});
}

void Lowering::resample(int64_t up, int64_t down, const Tensor& taps) {
  operations_.add(Code::kResample, as_numbers({up, down}), {taps.reshape({1, -1})});
}

void Lowering::reject(double largest, double least) {
  on_window().add(Code::kReject, {largest, least});
}

void Lowering::mix(const Tensor& a) {
  on_window().add(Code::kMix, {}, {a});
}

void Lowering::center() {
  on_window().add(Code::kCenter);
}

void Lowering::delay(int64_t copies, int64_t lag) {
  if (copies > 1) on_window().add(Code::kDelay, as_numbers({copies, lag}));
}

void Lowering::convolve(const Tensor& kernels) {
  on_window().add(Code::kConvolve, {}, {kernels});
}

void Lowering::prepend(const Tensor& rows) {
  on_window().add(Code::kPrepend, {}, {rows});
}

void Lowering::stack_bands() {
  on_window().add(Code::kStack);
}

void Lowering::flatten() {
  on_window().add(Code::kFlatten);
}

void Lowering::covariance(Shrinkage rule) {
  on_window().add(Code::kCovariance, {static_cast<double>(rule)});
}

void Lowering::congruence(const Tensor& w) {
  on_window().add(Code::kCongruence, {}, {w});
}

void Lowering::add(const Tensor& a) {
  on_window().add(Code::kOffset, {}, {a});
}

void Lowering::mask(const Tensor& a) {
  on_window().add(Code::kMask, {}, {a});
}

void Lowering::shrink(double amount) {
  on_window().add(Code::kShrink, {amount});
}

void Lowering::floor(double least, bool relative) {
  on_window().add(Code::kFloor, {least, relative ? 1.0 : 0.0});
}

void Lowering::log() {
  on_window().add(Code::kLog, {0});
}

void Lowering::exp() {
  on_window().add(Code::kExp);
}

void Lowering::power(const Tensor& exponents) {
  on_window().add(Code::kPower, {}, {exponents.reshape({-1, 1, 1})});
}

void Lowering::recenter(double prior, double least_share) {
  on_window().add(Code::kRecenterInTime, {prior, least_share});
}

void Lowering::vectorize() {
  on_window().add(Code::kVectorize);
}

void Lowering::log_diagonal() {
  on_window().add(Code::kLogDiagonal);
}

void Lowering::negative_squared_distances(const Tensor& centers) {
  if (centers.dim() == 2) return on_window().add(Code::kVectorDistance, {}, {centers});
  on_window().add(Code::kDistance, {}, invsqrtm(centers.to(at::kDouble)).unbind());
}

void Lowering::linear(const Tensor& weight, const Tensor& bias) {
  const Tensor offset = bias.defined() ? bias : weight.new_zeros({weight.size(1)});
  on_window().add(Code::kLinear, {}, {weight.t(), offset.unsqueeze(1)});
}

void Lowering::normalize(int64_t parts) {
  on_window().add(Code::kNormalize, as_numbers({parts}));
}

void Lowering::log_distances() {
  on_window().add(Code::kLogDistance);
}

void Lowering::nearest(const Tensor& votes, int64_t count, bool weighted) {
  on_window().add(Code::kNearest, as_numbers({count, weighted ? 1 : 0}), {votes});
}

void Lowering::unvectorize(const Signature& matrices) {
  on_window().add(Code::kUnvectorize, as_numbers({matrices.bands(), matrices.rows()}));
}

void Lowering::votes(int64_t classes) {
  on_window().add(Code::kVotes, as_numbers({classes}));
}

void Lowering::softmax() {
  on_window().add(Code::kSoftmax);
}

}  // namespace spdnn
