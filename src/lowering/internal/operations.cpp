#include <spdnn/lowering/internal/operations.h>

namespace spdnn::internal {

void OperationList::add(Code code, std::vector<double> numbers, std::vector<Tensor> arrays) {
  for (Tensor& array : arrays) array = array.detach().to(at::kCPU, at::kDouble);
  Pending next{code, std::move(numbers), std::move(arrays)};
  if (pending_.empty() || !folds(next)) pending_.push_back(std::move(next));
}

void OperationList::undo_exp() {
  if (pending_.empty() || pending_.back().code != Code::kExp) return add(Code::kLog, {0});
  pending_.pop_back();
}

bool OperationList::folds(Pending& next) {
  Pending& last = pending_.back();
  const auto are = [&](Code first, Code second) {
    return last.code == first && next.code == second;
  };
  if (are(Code::kUnvectorize, Code::kVectorize)) {
    pending_.pop_back();
  } else if (are(Code::kCongruence, Code::kCongruence)) {
    last.arrays[0] = last.arrays[0].matmul(next.arrays[0]);
  } else if (are(Code::kMix, Code::kMix)) {
    last.arrays[0] = next.arrays[0].matmul(last.arrays[0]);
  } else if (are(Code::kLinear, Code::kLinear) && next.arrays[0].dim() == 1) {
    const Tensor gains = next.arrays[0].unsqueeze(1);
    last.arrays = {last.arrays[0] * (last.arrays[0].dim() == 1 ? next.arrays[0] : gains),
                   last.arrays[1] * gains + next.arrays[1]};
  } else if (are(Code::kLinear, Code::kLinear) && last.arrays[0].dim() == 1) {
    last.arrays = {next.arrays[0] * last.arrays[0],
                   next.arrays[0].mm(last.arrays[1]) + next.arrays[1]};
  } else if (are(Code::kLinear, Code::kLinear) &&
             next.arrays[0].size(0) * last.arrays[0].size(1) <=
                 next.arrays[0].numel() + last.arrays[0].numel()) {
    last.arrays = {next.arrays[0].mm(last.arrays[0]),
                   next.arrays[0].mm(last.arrays[1]) + next.arrays[1]};
  } else if (are(Code::kFloor, Code::kLog) && last.numbers[1] == 0) {
    last = {Code::kLog, {std::max(last.numbers[0], next.numbers[0])}};
  } else if (are(Code::kCovariance, Code::kCongruence) && last.numbers[0] == 0 &&
             pending_.size() >= 3 && pending_.end()[-2].code == Code::kCenter &&
             pending_.end()[-3].code == Code::kMix) {
    // Wᵀ cov(A x) W = cov(WᵀA x)
    Tensor& mixing = pending_.end()[-3].arrays[0];
    mixing = next.arrays[0].mT().matmul(mixing);
  } else {
    return false;
  }
  return true;
}

runtime::internal::Operations OperationList::finished() const {
  runtime::internal::Operations operations;
  for (const auto& [code, numbers, arrays] : pending_) {
    auto& operation = operations.emplace_back(runtime::internal::Operation{code, numbers});
    for (const Tensor& given : arrays) {
      const Tensor array = given.dim() == 1 ? given.diag() : given;
      const int64_t rows = array.size(-2);
      const int64_t columns = array.size(-1);
      operation.arrays.push_back({{array.numel() / (rows * columns), rows, columns},
                                  to_doubles(array.contiguous().flatten())});
    }
  }
  return operations;
}

}  // namespace spdnn::internal
