#include <spdnn/io/yaml.h>
#include <spdnn/losses/batches.h>
#include <spdnn/losses/cross_entropy.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(CrossEntropy, MatchesTheFormulaAndItsGradient) {
  CrossEntropyLoss loss(CrossEntropyLossOptions().class_weights({1, 3}));
  const Tensor logits = doubles({0, std::log(3), std::log(4), 0}).view({2, 2});
  const Tensor labels = index_tensor({0, 1});
  EXPECT_NEAR(loss(logits, labels).item<double>(), (std::log(4) + 3 * std::log(5)) / 4, 1e-15);
  EXPECT_TRUE(gradient_matches([&](const Tensor& x) { return loss(x, labels); }, logits, false));
}

TEST(CrossEntropy, TakesClassWeightsByRuleOrByName) {
  const BuiltNetwork model{Network(), {{Space::kVector, {2}}}};
  const auto weights = [&](const std::string& option) {
    const auto spec = loss_registry().parse(
        parse_yaml("{type: cross_entropy, class_weights: " + option + "}", "test"), "");
    return spec.make.build({model, {"rest", "target"}, {0, 0, 0, 1}})
        ->module()
        .as<CrossEntropyLoss>()
        ->options.class_weights();
  };
  EXPECT_THAT(weights("balanced"), ElementsAre(4.0 / 6, 2));
  EXPECT_THAT(weights("{target: 5}"), ElementsAre(1, 5));
  EXPECT_THAT(input_error([&] { weights("{targt: 5}"); }), HasSubstr("did you mean 'target'"));
}

TEST(Batches, BalancedOnesShareEachBatchEqually) {
  Indices labels(40, 0);
  std::fill_n(labels.begin(), 6, 1);
  Random random(0);
  const std::vector<Indices> batches = balanced_batches(labels, 8, random);
  EXPECT_EQ(batches.size(), 5U);
  for (const Indices& batch : batches) EXPECT_EQ(std::ranges::count(take(labels, batch), 1), 4);
}

}  // namespace
}  // namespace spdnn::test
