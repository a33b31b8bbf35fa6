#include <spdnn/common/log.h>
#include <spdnn/common/text.h>
#include <spdnn/signal/internal/chains.h>

namespace spdnn::internal {
namespace {

/// The epochs that continue the one before: they share a tenth of their samples, and their label.
/// There are none unless overlap predicts the label, which it does not for a random stream of
/// stimuli.
Indices continuing_epochs(const Indices& starts, int64_t length, const Names& labels) {
  Indices continuing;
  double overlaps = 0;
  for (int64_t i = 1; i < std::ssize(starts); ++i) {
    if (10 * std::abs(starts[i] - starts[i - 1]) > 9 * length) continue;
    ++overlaps;
    if (labels[i] == labels[i - 1]) continuing.push_back(i);
  }
  double chance = 0;
  for (const std::string& label : distinct(labels)) {
    chance += std::pow(
        static_cast<double>(std::ranges::count(labels, label)) / static_cast<double>(labels.size()),
        2);
  }
  const double excess = static_cast<double>(continuing.size()) - chance * overlaps;
  const double deviation = std::sqrt(overlaps * chance * (1 - chance));
  return excess >= std::max(3 * deviation, (1 - chance) * overlaps / 2) ? continuing : Indices();
}

}  // namespace

Names chained(Names numbers, const Indices& starts, int64_t length, const Names& labels) {
  for (const int64_t i : continuing_epochs(starts, length, labels)) {
    numbers[i] = numbers[i - 1];
    note("epochs of one class overlap, so each chain of them counts as one trial in the splits");
  }
  return numbers;
}

}  // namespace spdnn::internal
