#include <spdnn/io/archive.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

class SealedFile : public ::testing::Test {
 protected:
  SealedFile() {
    Archive{{{"words", {"one", "two"}}}, {{"values", doubles({1, 2, 3})}}}.save(path_, "model");
    bytes_ = read_file(path_, 1 << 20);
  }

  std::string error_of(const std::string& content) const {
    std::ofstream(path_, std::ios::binary) << content;
    return input_error([&] { Archive::load(path_, "model"); });
  }

  TemporaryFolder folder_;
  Path path_ = folder_.path / "model.h5";
  std::string bytes_;
};

TEST_F(SealedFile, IsRefusedWithAFlippedBitInAnyByte) {
  EXPECT_EQ(error_of(bytes_), "no error");
  for (size_t i = 0; i < bytes_.size(); ++i) {
    std::string flipped = bytes_;
    flipped[i] = static_cast<char>(static_cast<unsigned char>(flipped[i]) ^ (1U << i % 8));
    ASSERT_THAT(error_of(flipped), HasSubstr("its checksum is wrong")) << "byte " << i;
  }
}

TEST_F(SealedFile, IsRefusedWithoutItsEndOrWithZerosThere) {
  for (const size_t lost : {1, 15, 30, 100, 1000}) {
    const std::string start = bytes_.substr(0, bytes_.size() - lost);
    EXPECT_THAT(error_of(start), HasSubstr("its end is missing"));
    EXPECT_THAT(error_of(start + std::string(lost, '\0')), HasSubstr("its checksum is wrong"));
  }
}

TEST_F(SealedFile, IsStillCheckedWhenACopyHasPaddedIt) {
  const std::string padding(512, '\0');
  EXPECT_EQ(error_of(bytes_ + padding), "no error");
  bytes_[bytes_.size() / 2] ^= 1;
  EXPECT_THAT(error_of(bytes_ + padding), HasSubstr("its checksum is wrong"));
}

}  // namespace
}  // namespace spdnn::test
