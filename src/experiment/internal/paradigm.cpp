#include <spdnn/experiment/internal/paradigm.h>
#include <spdnn/signal/internal/welch.h>

#include <set>

namespace spdnn::internal {

void FlickerSearch::add(const Trials& trials) {
  if (trials.size() == 0 || trials.x.dim() != 3 || trials.labels.empty() || trials.sfreq == 0)
    return;
  const int64_t segment = std::min<int64_t>(trials.x.size(-1), std::llround(4 * trials.sfreq));
  const double width = trials.sfreq / static_cast<double>(segment);
  if (width > 1.01 || (bin_width_ > 0 && width != bin_width_)) return;
  bin_width_ = width;
  const Tensor decibels =
      10 * welch_density(trials.x, segment, trials.sfreq).clamp_min(1e-300).log10();
  const Tensor lines =
      above_neighbours(decibels.mean(1), std::max<int64_t>(3, std::llround(1.5 / width)));
  for (int64_t i = 0; i < trials.size(); ++i) lines_[trials.labels[i]].push_back(lines[i]);
}

std::map<std::string, double> FlickerSearch::lines_above(double errors) const {
  constexpr double kLowest = 5;
  constexpr double kHighest = 45;
  std::map<std::string, double> found;
  for (const auto& [label, trials] : lines_) {
    std::vector<Tensor> rest;
    for (const auto& [other, theirs] : lines_) {
      if (other != label) std::ranges::copy(theirs, std::back_inserter(rest));
    }
    if (trials.size() < 4 || rest.size() < 4) continue;
    const Tensor own = at::stack(trials);
    const Tensor others = at::stack(rest);
    const Tensor gain = at::minimum(own.mean(0), own.mean(0) - others.mean(0));
    // The median over the bins is a surer estimate than a few trials give at each.
    const Tensor error =
        (own.var(0) / own.size(0) + others.var(0) / others.size(0)).sqrt().median();
    const Tensor hertz = at::arange(gain.size(0), at::kDouble) * bin_width_;
    const Tensor clear =
        (gain > 0.5) & (gain > errors * error) & (hertz >= kLowest) & (hertz <= kHighest);
    if (!clear.any().item<bool>()) continue;
    auto bin = (gain * clear).argmax().item<int64_t>();
    // A harmonic may be the stronger line.
    if (bin % 2 == 0 && clear[bin / 2].item<bool>()) bin /= 2;
    found[label] = std::round(100 * static_cast<double>(bin) * bin_width_) / 100;
  }
  return found;
}

std::map<std::string, double> FlickerSearch::frequencies() const {
  std::set<double> clear;
  for (const auto& [label, hertz] : lines_above(4)) clear.insert(hertz);
  if (clear.size() > 1) return lines_above(4);
  // A single line may be the alpha rhythm. Elsewhere, it makes weaker ones believable.
  if (clear.empty() || (*clear.begin() >= 7 && *clear.begin() <= 14)) return {};
  return lines_above(3.3);
}

bool looks_event_related(const std::vector<double>& sizes, double seconds) {
  return (sizes.size() == 2 && std::ranges::max(sizes) > 2.5 * std::ranges::min(sizes)) ||
         (sizes.size() <= 4 && seconds > 0 && seconds <= 1.5);
}

}  // namespace spdnn::internal
