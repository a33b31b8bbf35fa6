#include <spdnn/readers/internal/code_lines.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

using internal::Writer;

/// "sample:code" for each event.
Names events_on(const std::vector<double>& line, Writer writer = Writer::kPort) {
  Names found;
  for (const Event& event : internal::read_line(line, 1000, writer, {}).timeline.events)
    found.push_back(text(std::llround(1000 * event.onset), ":", event.name));
  return found;
}

TEST(CodeLines, GiveBackRandomCodesWhoseBitsSwitchUnevenly) {
  for (const int64_t idle : {0, 255}) {
    Random random(idle);
    std::vector<double> line(50, static_cast<double>(idle));
    Names expected;
    const auto switch_to = [&](int64_t code, int64_t samples) {
      const auto last = static_cast<int64_t>(line.back());
      const auto early = static_cast<int64_t>(256 * random.uniform());
      const int64_t halfway = (code & early) | (last & ~early);
      if (halfway != code && halfway != last) line.push_back(static_cast<double>(halfway));
      if (code != idle) expected.push_back(text(line.size(), ":", code));
      line.insert(line.end(), samples, static_cast<double>(code));
    };
    for (int event = 0; event < 300; ++event) {
      switch_to(1 + static_cast<int64_t>(254 * random.uniform()), 8);
      switch_to(idle, 200);
    }
    EXPECT_EQ(events_on(line), expected);
  }
}

TEST(CodeLines, KeepPulsesOfOneSampleWhereThoseAreMeant) {
  EXPECT_EQ(events_on({0, 1, 0, 2, 3, 0}), (Names{"1:1", "3:2", "4:3"}));
  EXPECT_EQ(events_on({0, 1, 1, 1, 0, 9, 0, 1, 1, 1, 0}, Writer::kProgram),
            (Names{"1:1", "5:9", "7:1"}));
  EXPECT_EQ(events_on({0, 1, 1, 1, 0, 9, 0, 1, 1, 1, 0}), (Names{"1:1", "7:1"}));
}

TEST(CodeLines, CountAPulseOnceThatAResponseInterrupts) {
  EXPECT_EQ(events_on({0, 0, 2, 2, 130, 130, 2, 2, 0}), (Names{"2:2", "4:130"}));
  EXPECT_EQ(events_on({0, 0, 3, 3, 1, 1, 0}), (Names{"2:3", "4:1"}));
}

}  // namespace
}  // namespace spdnn::test
