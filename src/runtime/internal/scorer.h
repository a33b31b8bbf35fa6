#pragma once

#include <spdnn/runtime/internal/adaptation.h>
#include <spdnn/runtime/internal/chain.h>

#include <optional>

namespace spdnn::runtime::internal {

/// All of a program that follows the cutting of a window.
class Scorer {
 public:
  /// `identity` tells this model's saved adaptation from that of others.
  Scorer(const Program& program, Shape window, int64_t identity);

  /// Only `Code::kRecenter` learns here, and only if it `may_learn`.
  Verdict score(const Value& window, bool may_learn);
  std::span<const double> scores() const { return scores_; }

  bool learns() const { return shared_.learns(); }
  Verdict learn(const Value& window, bool may_learn) { return shared_.learn(window, may_learn); }
  Adaptation& adaptation() { return *adaptation_; }

 private:
  Chain shared_;
  std::vector<Chain> members_;
  std::optional<Chain> unknown_;
  std::vector<double> scores_;
  std::optional<Adaptation> adaptation_;
};

}  // namespace spdnn::runtime::internal
