#include <spdnn/runtime/internal/adaptation.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace spdnn::runtime::internal {
namespace {

constexpr std::string_view kAdaptationMagic = "SPDNN-A1";
constexpr size_t kChecksumAt = 8;
constexpr size_t kIdentityAt = 16;
constexpr size_t kStatesAt = 24;

}  // namespace

Adaptation::Adaptation(std::vector<Learner*> learners, int64_t identity)
    : learners_(std::move(learners)), identity_(identity), saved_(kAdaptationMagic) {
  size_t size = kStatesAt;
  for (Learner* learner : learners_) size += 8 * learner->state().size();
  saved_.resize(size);
}

void Adaptation::reset() {
  for (Learner* learner : learners_) {
    std::ranges::fill(learner->state(), 0);
    learner->follow_state();
  }
}

std::string_view Adaptation::save() {
  char* next = put_word(identity_, &saved_[kIdentityAt]);
  for (Learner* learner : learners_) {
    for (const double value : learner->state())
      next = put_word(std::bit_cast<int64_t>(value), next);
  }
  put_word(checksum(std::string_view(saved_).substr(kIdentityAt)), &saved_[kChecksumAt]);
  return saved_;
}

void Adaptation::restore(std::string_view bytes) {
  if (bytes.size() < kStatesAt || !bytes.starts_with(kAdaptationMagic))
    throw Error("this is no saved adaptation of a decoder");
  expect(word_at(&bytes[kChecksumAt]) == checksum(bytes.substr(kIdentityAt)),
         "its checksum is wrong");
  if (word_at(&bytes[kIdentityAt]) != identity_ || bytes.size() != saved_.size())
    throw Error("this adaptation was saved with another model, or with another export of it");
  const auto number_at = [&](size_t at) { return std::bit_cast<double>(word_at(&bytes[at])); };
  for (size_t at = kStatesAt; at < bytes.size(); at += 8)
    expect(std::isfinite(number_at(at)), "a number is not finite");
  size_t at = kStatesAt - 8;
  for (Learner* learner : learners_) {
    for (double& value : learner->state()) value = number_at(at += 8);
    learner->follow_state();
  }
}

}  // namespace spdnn::runtime::internal
