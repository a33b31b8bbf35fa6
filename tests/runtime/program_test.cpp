#include "fuzz/decode_any.h"
#include "runtime/programs.h"

#include <fstream>
#include <sstream>

namespace spdnn::runtime::test {
namespace {

using testing::HasSubstr;

std::string refusal(std::string_view bytes) try {
  const Decoder decoder(bytes, 1);
  return "";
} catch (const Error& error) {
  return error.what();
}

TEST(ProgramFile, KeepsWhatADecoderTells) {
  Program program = nearest_centre(2, 50, false);
  program.channels = {"C3", "Cé"};
  program.classes = {"left", ""};
  program.start = -25;
  const Decoder decoder(write_program(program), 1);
  EXPECT_EQ(decoder.channels(), program.channels);
  EXPECT_EQ(decoder.classes(), program.classes);
  EXPECT_EQ(decoder.sfreq(), 100);
  EXPECT_EQ(decoder.start(), -0.25);
  EXPECT_EQ(decoder.duration(), 0.5);
}

TEST(ProgramFile, EveryTruncationAndEveryFlippedByteIsRefused) {
  const std::string bytes = write_program(every_operation(2, 5));
  ASSERT_EQ(refusal(bytes), "");
  EXPECT_NE(refusal(bytes + '\0'), "");
  for (size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_NE(refusal(bytes.substr(0, i)), "") << i;
    std::string flipped = bytes;
    flipped[i] = static_cast<char>(flipped[i] ^ 1 << (i / 8 + i) % 8);
    EXPECT_NE(refusal(flipped), "") << i;
  }
}

TEST(ProgramFile, ALaterVersionAsksForAnUpgrade) {
  std::string bytes = write_program(nearest_centre(2, 50, false));
  bytes[8] = 3;
  EXPECT_THAT(refusal(bytes), HasSubstr("version is 3, but this runtime reads up to 2; upgrade"));
}

TEST(ProgramFile, AMissingFileIsNamed) {
  EXPECT_THAT([] { Decoder::load("absent.spdnn", 1); },
              testing::ThrowsMessage<Error>(HasSubstr("absent.spdnn: ")));
}

TEST(ProgramFile, ARightChecksumDoesNotSaveAWrongProgram) {
  const Matrix wrong = noise(3, 3, 1);
  const std::vector<std::pair<Operation, std::string>> cases{
      {{static_cast<Code>(29)}, "unknown"},
      {{Code::kShrink}, "lacks a number"},
      {{Code::kShrink, {NAN}}, "not finite"},
      {{Code::kMix}, "lacks an array"},
      {{Code::kMix, {}, {{{1, 2, 2}, {1, 2, 3}}}}, "does not have its size"},
      {{Code::kCovariance, {3}}, "out of its range"},
      {{Code::kRecenter, {-1, 0.1}}, "out of its range"},
      {{Code::kRecenter, {4, 3}}, "out of its range"},
      {{Code::kSoftmax}, "needs a vector"},
      {{Code::kCenter}, "a score for each class"},
      {with_arrays(Code::kMix, {wrong}), "does not fit"},
      {with_arrays(Code::kCongruence, {wrong}), "does not fit"},
      {with_arrays(Code::kDistance, {wrong}), "does not fit"}};
  for (const auto& [operation, problem] : cases)
    EXPECT_THAT(refusal(write_program(program_of(2, 2, 2, {operation}))), HasSubstr(problem));
  EXPECT_THAT(refusal(write_program(program_of(2, kMostValues, 2, {}))), HasSubstr("512 MB"));
}

TEST(ProgramFile, SurvivesTheFuzzersFindingsAndEveryTruncation) {
  int seeds = 0;
  for (const auto& file : std::filesystem::directory_iterator(SPDNN_TEST_FOLDER "/fuzz/programs")) {
    std::ostringstream content;
    content << std::ifstream(file.path(), std::ios::binary).rdbuf();
    const std::string body = content.str();
    const bool decided = decode_any(body);
    if (!file.path().filename().string().starts_with("valid")) continue;
    EXPECT_TRUE(decided) << file.path();
    for (size_t size = 0; size < body.size(); ++size)
      EXPECT_FALSE(decode_any(body.substr(0, size)));
    ++seeds;
  }
  EXPECT_GE(seeds, 2);
}

}  // namespace
}  // namespace spdnn::runtime::test
