#include <spdnn/runtime/internal/commander.h>

#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

using testing::ElementsAre;
using Commands = std::vector<std::pair<int, int64_t>>;

/// The windows that command, if one comes every 0.1 s with this score for "a". NaN is no decision.
Commands commands_of(const CommandRule& rule, const std::vector<double>& scores) {
  Commander commander({.every = 0.1, .commands = rule}, {"a", "b"}, false, 1);
  Commands commands;
  for (int i = 0; i < std::ssize(scores); ++i) {
    const std::array both{scores[i], 1 - scores[i]};
    Decision decision{0.1 * i, std::span(both).first(std::isnan(both[0]) ? 0 : 2)};
    commander.complete(decision);
    if (decision.command >= 0) commands.emplace_back(i, decision.command);
  }
  return commands;
}

TEST(Commands, AClassCommandsOnceWhenItHasHeldItsThreshold) {
  const std::vector<double> scores{.9, .9, .6, .9, .9, .9, .9, .9, .9, .1, .1, .1, .9};
  EXPECT_EQ(commands_of({}, scores), (Commands{{0, 0}, {9, 1}, {12, 0}}));
  EXPECT_EQ(commands_of({.threshold = 0.8}, scores), (Commands{{0, 0}, {3, 0}, {9, 1}, {12, 0}}));
  EXPECT_EQ(commands_of({.threshold = 0.8, .dwell = 0.2}, scores), (Commands{{5, 0}, {11, 1}}));
  EXPECT_EQ(commands_of({.dwell = 0.2, .repeat = 0.3}, scores),
            (Commands{{2, 0}, {5, 0}, {8, 0}, {11, 1}}));
  EXPECT_EQ(commands_of({.idle = {"a"}}, scores), (Commands{{9, 1}}));
}

TEST(Commands, NoDecisionRestartsTheDwellTimeButRepeatsNoCommand) {
  EXPECT_EQ(commands_of({.dwell = 0.2}, {.9, .9, NAN, .9, .9, .9, NAN, .9, .9, .9}),
            (Commands{{5, 0}}));
}

TEST(Commands, NeitherUnknownNorAnotherUnitCommands) {
  Commander commander({.every = 0.1}, {"a", "unknown"}, true, 1);
  const std::array scores{0.2, 0.8, 0.2};
  Decision unknown{0, std::span(scores).first(2)};
  Decision microvolts{.onset = 0.1, .scores = std::span(scores).last(2), .other_unit = true};
  Decision sound{0.2, std::span(scores).last(2)};
  for (Decision* decision : {&unknown, &microvolts, &sound}) commander.complete(*decision);
  EXPECT_THAT((std::array{unknown.command, microvolts.command, sound.command}),
              ElementsAre(-1, -1, 0));
}

TEST(Commands, SmoothingFollowsAStepWithItsTimeConstantAtAnyRate) {
  Matrix step = Matrix::Ones(1, 100);
  step(0) = 0;
  Program program = program_of(1, 1, 0, {});
  program.watched.clear();
  for (const double every : {0.01, 0.07}) {
    Decoder decoder(write_program(program), {.every = every, .commands = {.smoothing = 0.3}});
    std::vector<Result> results;
    decoder.push(values_of(step), keeper(results));
    ASSERT_GT(results.size(), 10U);
    for (const Result& own : results)
      EXPECT_NEAR(own.scores.at(0), 1 - std::exp(-own.onset / 0.3), 1e-12);
  }
}

/// Shows the stimuli in turn, one each second, with these log-odds. A decision takes 1.5 s. One
/// that is out of step is listed with the item −2.
Commands selections_of(CommandRule rule, const std::vector<double>& log_odds, int pause_at = 99) {
  rule.target = "yes";
  Commander commander({.commands = rule}, {"no", "yes"}, false, 1.5);
  Commands commands;
  for (int i = 0; i < std::ssize(log_odds); ++i) {
    const std::array scores{1 / (1 + std::exp(log_odds[i])), 1 / (1 + std::exp(-log_odds[i]))};
    Decision decision{.onset = i + (i >= pause_at ? 9.0 : 0.0),
                      .scores = std::span(scores).first(std::isnan(scores[0]) ? 0 : 2),
                      .stimulus = i % rule.stimuli};
    if (std::isinf(log_odds[i])) continue;  // A lost marker.
    commander.complete(decision);
    if (decision.out_of_step) commands.emplace_back(i, -2);
    if (decision.command >= 0) commands.emplace_back(i, decision.command);
  }
  return commands;
}

TEST(Selection, SumsTheLogOddsOfItsRepetitions) {
  // The first stimulus wins two of three rounds, and has the higher mean score.
  const std::vector<double> log_odds{3, 0, 3, 0, 0, 7, 1, 0, 1, 0, 1, 0};
  EXPECT_EQ(selections_of({.stimuli = 2, .repetitions = 3}, log_odds), (Commands{{5, 1}, {11, 0}}));
  EXPECT_EQ(selections_of({.stimuli = 2, .repetitions = 3, .pause = 5}, log_odds, 2),
            (Commands{{2, -2}, {7, 1}}));
}

TEST(Selection, EndsEarlyWhenItIsSureAndSkipsTheStimuliUnderWay) {
  // After r rounds, the second has the probability 1 / (1 + e⁻ʳ): 0.73, 0.88, 0.95.
  const std::vector<double> log_odds{0, 1, 0, 1, 0, 1, 99, 0, 3, 0};
  EXPECT_EQ(selections_of({.threshold = 0.9, .stimuli = 2}, log_odds), (Commands{{5, 1}, {8, 0}}));
  EXPECT_EQ(selections_of({.threshold = 0.88, .stimuli = 2}, log_odds).at(0).first, 3);
}

TEST(Selection, ABlockBetweenPausesSelectsOnce) {
  const std::vector<double> log_odds{0, 9, 0, 9, 0, 9, 0, 9, 9, 0};
  EXPECT_EQ(selections_of({.threshold = 0.9, .stimuli = 2, .pause = 5}, log_odds, 8),
            (Commands{{1, 1}, {9, 0}}));
}

TEST(Selection, TellsOfALostMarker) {
  EXPECT_EQ(selections_of({.stimuli = 2, .repetitions = 2}, {0, INFINITY, 0}), (Commands{{2, -2}}));
}

TEST(Selection, AWindowWithoutADecisionFavoursNoStimulus) {
  const CommandRule rule{.stimuli = 2, .repetitions = 2};
  EXPECT_EQ(selections_of(rule, {-3, -2, NAN, -2}), (Commands{{3, 1}}));
  EXPECT_EQ(selections_of(rule, {NAN, 5, NAN, 5, 1, 0, 1, 0}), (Commands{{7, 0}}));
}

TEST(Selection, CrossesARowWithAColumn) {
  EXPECT_EQ(selections_of({.stimuli = 5, .columns = 3, .repetitions = 1}, {0, 1, 5, 0, 6}),
            (Commands{{4, 5}}));
}

TEST(Commands, AnOptionThatWouldNotActIsRefused) {
  const std::vector<std::pair<DecoderOptions, std::string>> cases{
      {{.commands = {.dwell = 1}}, "`dwell` applies to sliding windows"},
      {{.every = 1, .latest = 1}, "`latest` applies on cue"},
      {{.every = 1, .commands = {.smoothing = -1}}, "`smoothing` must be from 0"},
      {{.every = 1, .commands = {.threshold = 80}}, "`threshold` must be from 0 to 1"},
      {{.every = 1, .commands = {.idle = {"rest"}}}, "not 'rest'; the classes are 'class'"},
      {{.commands = {.repetitions = 3}}, "`repetitions` needs `stimuli`"},
      {{.commands = {.stimuli = 6, .repetitions = 3}}, "needs a `target`"},
      {{.commands = {.stimuli = 6, .target = "class"}}, "`repetitions` or a `threshold`"}};
  const std::string bytes = write_program(nearest_centre(2, 10, false));
  for (const auto& own : cases) {
    EXPECT_THAT([&] { Decoder(bytes, own.first).sfreq(); },
                testing::ThrowsMessage<Error>(testing::HasSubstr(own.second)));
  }
}

}  // namespace
}  // namespace spdnn::runtime::test
