#include <spdnn/runtime/c_api.h>

#include "runtime/programs.h"

#include <atomic>

namespace {

std::atomic<int64_t> allocations = 0;

}  // namespace

// Eigen and `operator new` both end in the C library's allocator, so that is where to count.
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SPDNN_UNDER_ASAN
#endif
#endif
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {
#if defined(__SANITIZE_ADDRESS__) || defined(SPDNN_UNDER_ASAN)
void __sanitizer_malloc_hook(const volatile void*, size_t) {
  ++allocations;
}
#elif defined(__GLIBC__)
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* memory, size_t size);
void* __libc_memalign(size_t alignment, size_t size);

void* malloc(size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}
void* calloc(size_t count, size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}
void* realloc(void* memory, size_t size) noexcept {
  ++allocations;
  return __libc_realloc(memory, size);
}
void* aligned_alloc(size_t alignment, size_t size) noexcept {
  ++allocations;
  return __libc_memalign(alignment, size);
}
#else
#define SPDNN_CANNOT_COUNT
#endif
}
// NOLINTEND(bugprone-reserved-identifier)

namespace spdnn::runtime::test {
namespace {

class Memory : public testing::Test {
 protected:
  void SetUp() override {
#ifdef SPDNN_CANNOT_COUNT
    GTEST_SKIP() << "counting allocations needs glibc or ASan";
#endif
  }
};

/// Pushes a window with a missing sample, and then a sound one.
void expect_no_allocation(const Program& program) {
  Matrix signal = noise(std::ssize(program.channels), 2 * program.length, 1);
  signal(0, 1) = NAN;
  Decoder decoder(write_program(program), static_cast<double>(program.length) / program.sfreq);
  int decided = 0;
  const int64_t before = allocations;
  decoder.push(std::span(signal.data(), signal.size()),
               [&](const Decision& decision) { decided += decision.scores.empty() ? 0 : 1; });
  EXPECT_EQ(allocations - before, 0) << signal.rows() << " channels";
  EXPECT_EQ(decided, 1) << signal.rows() << " channels";
}

TEST_F(Memory, TheCountSeesEigenAndNew) {
  const int64_t before = allocations;
  const Matrix x = noise(3, 3, 1);
  const int64_t between = allocations;
  const std::string bytes = write_program({});
  const int64_t after = allocations;
  EXPECT_GT(between, before) << x(0);
  EXPECT_GT(after, between) << bytes.size();
}

TEST_F(Memory, NoOperationAllocates) {
  for (const int64_t channels : {2, 3, 22}) expect_no_allocation(every_operation(channels, 60));
  expect_no_allocation(every_operation(128, 300));
  expect_no_allocation(nearest_centre(1, 20, true));
}

TEST_F(Memory, NorDoMatricesTooLargeForTheStack) {
  expect_no_allocation(program_of(700, 130, 700, {{Code::kCovariance, {0}}, {Code::kLogDiagonal}}));
  expect_no_allocation(program_of(270, 300, 270,
                                  {with_arrays(Code::kMix, {noise(270, 270, 2)}),
                                   {Code::kCovariance, {2}},
                                   {Code::kPower, {}, {{{1, 1, 1}, {0.5}}}},
                                   {Code::kLogDiagonal}}));
}

TEST_F(Memory, NorDoMarkersCommandsResamplingAndTheAdaptationThroughC) {
  Program program = nearest_centre(3, 20, true);
  program.classes = {"no", "yes"};
  program.stream.push_back(interpolation(3, 2));
  program.resampled = {150, 0, 30};
  const std::string bytes = write_program(program);
  const Matrix signal = noise(3, 300, 1);
  for (const char* options : {"every=0.25; smoothing=1", "stimuli=2; target=yes; repetitions=2"}) {
    SpdnnDecoder* decoder = nullptr;
    ASSERT_EQ(spdnn_open_bytes(bytes.data(), bytes.size(), options, &decoder, nullptr, 0),
              SPDNN_OK);
    std::string saved(spdnn_adaptation_size(decoder), ' ');
    SpdnnDecision decision;
    int decided = 0;
    const int64_t before = allocations;
    for (int i = 0; i < 12; ++i) {
      if (i == 6) spdnn_push_double(decoder, signal.data(), signal.size());
      spdnn_mark(decoder, 0.25 * i, i % 2);
    }
    spdnn_mark(decoder, NAN, 0);
    spdnn_finish(decoder);
    while (spdnn_next(decoder, &decision, nullptr, 0) == SPDNN_OK) decided += decision.decided;
    spdnn_save_adaptation(decoder, saved.data(), saved.size());
    spdnn_reset_adaptation(decoder);
    const int status = spdnn_restore_adaptation(decoder, saved.data(), saved.size());
    EXPECT_EQ(allocations - before, 0);
    EXPECT_EQ(std::pair(decided, status), std::pair(12, SPDNN_OK));
    spdnn_close(decoder);
  }
}

TEST_F(Memory, ADayNeitherAllocatesNorDrifts) {
  Program program = nearest_centre(2, 32, true);
  program.sfreq = 32;
  // The signal repeats with each decision, so the scores settle.
  const Matrix period = noise(2, 320, 1);
  Decoder decoder(write_program(program), 10);
  int decided = 0;
  double onset = 0;
  double settled = 0;
  double last = 0;
  const int64_t before = allocations;
  for (int repeat = 0; repeat < 8640; ++repeat) {
    decoder.push(std::span(period.data(), period.size()), [&](const Decision& decision) {
      if (decision.scores.empty()) return;
      onset = decision.onset;
      last = decision.scores[0];
      if (++decided == 1000) settled = last;
    });
  }
  EXPECT_EQ(allocations - before, 0);
  EXPECT_EQ(decided, 8640);
  EXPECT_EQ(onset, 86390);
  EXPECT_NEAR(last / settled, 1, 1e-12);
}

}  // namespace
}  // namespace spdnn::runtime::test
