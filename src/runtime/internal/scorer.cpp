#include <spdnn/runtime/internal/scorer.h>

#include <algorithm>
#include <cmath>

namespace spdnn::runtime::internal {

Shape output_of(const Operation& operation, Shape input) {
  reset_reserved_values();
  return Chain({operation}, input).output();
}

Scorer::Scorer(const Program& program, Shape window, int64_t identity)
    : shared_(program.window, window), scores_(std::max<size_t>(program.classes.size(), 1)) {
  const Shape result{1, std::ssize(scores_) - (program.unknown.empty() ? 0 : 1), 1};
  std::vector<Learner*> learners;
  shared_.list_learners(learners);
  const auto take = [&](const Chain& chain) {
    expect(chain.output() == result, "it does not end in a score for each class");
    chain.list_learners(learners);
  };
  for (const Operations& operations : program.members)
    take(members_.emplace_back(operations, shared_.output()));
  if (!program.unknown.empty()) take(unknown_.emplace(program.unknown, shared_.output()));
  adaptation_.emplace(std::move(learners), identity);
}

Verdict Scorer::score(const Value& window, bool may_learn) {
  Verdict verdict = Verdict::kSound;
  const Value& features = shared_.run(window, verdict, may_learn);
  Eigen::Map<Eigen::VectorXd> mean(scores_.data(), std::ssize(scores_));
  mean.setZero();
  for (Chain& member : members_) {
    const Value& own = member.run(features, verdict, may_learn);
    if (verdict == Verdict::kUnsound) return verdict;
    mean.head(own[0].rows()) += own[0].col(0) / static_cast<double>(members_.size());
  }
  if (unknown_) {
    const Matrix& excess = unknown_->run(features, verdict, may_learn)[0];
    if (verdict == Verdict::kUnsound || !excess.allFinite()) return Verdict::kUnsound;
    const double odds = std::exp(std::clamp(excess.minCoeff(), -kMostExcess, kMostExcess));
    scores_.back() = mean.maxCoeff() * odds;
    mean /= mean.sum();
  }
  return mean.allFinite() ? verdict : Verdict::kUnsound;
}

}  // namespace spdnn::runtime::internal
