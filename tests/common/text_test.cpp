#include <spdnn/common/text.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Text, OrdersNamesNaturally) {
  EXPECT_THAT(distinct({"S10", "S2", "S2", "10", "-1", "2.5"}),
              ElementsAre("-1", "2.5", "10", "S2", "S10"));
}

TEST(Text, NumbersSurviveARoundTrip) {
  for (const double value : {0.1, 1e-300, 1.0 / 3, 123456789.0, -2.5e17}) {
    EXPECT_EQ(parse_number(number_text(value)), value);
  }
  EXPECT_EQ(number_text(3.0), "3");
  EXPECT_FALSE(parse_number("1,5").has_value());
}

TEST(Text, SuggestsTheNearestChoiceOrListsAll) {
  EXPECT_EQ(suggestion("epocs", {"batch_size", "epochs"}), "did you mean 'epochs'?");
  EXPECT_EQ(suggestion("zzz", {"a", "b"}), "choose from a, b");
}

TEST(Text, QuotingKeepsAMessageOnOneShortLine) {
  EXPECT_EQ(quote("a\nb"), "'a\\x0ab'");
  EXPECT_LT(quote(std::string(1000, 'x')).size(), 100U);
}

}  // namespace
}  // namespace spdnn::test
