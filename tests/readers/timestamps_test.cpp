#include <spdnn/readers/internal/timestamps.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(ClockSeconds, ReadsTheTimeOfDay) {
  for (const char* stamp :
       {"2020-01-31 01:02:03.5", "2020-01-31T01:02:03.5+01:00", "1:02:03,5", "62:03.5"})
    EXPECT_EQ(internal::clock_seconds(stamp), 3723.5) << stamp;
  for (const char* other : {"3723.5", "title:1", "769:770:771:772", ":"})
    EXPECT_EQ(internal::clock_seconds(other), std::nullopt) << other;
}

}  // namespace
}  // namespace spdnn::test
