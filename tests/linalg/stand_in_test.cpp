// The stand-in must catch what a GPU would, or the tests that use it show nothing.
#include "support/support.h"
#include "support/test_gpu.h"

namespace spdnn::test {
namespace {

TEST(StandIn, RefusesTensorsOfDifferentDevices) {
  NEEDS_STAND_IN();
  const TestGpu gpu;
  const Tensor host = gaussian({3, 3});
  const Tensor first = host.to(gpu.device);
  const Tensor second = host.to(find_device("cuda:1"));
  EXPECT_TRUE(close(second.mm(second).cpu(), host.mm(host), 0));
  EXPECT_EQ((second + at::scalar_tensor(2)).device(), second.device());
  EXPECT_THROW(first + host, c10::Error);
  EXPECT_THROW(host.mm(first), c10::Error);
  EXPECT_THROW(at::cat({first, second}), c10::Error);
  EXPECT_THROW(first.index_select(0, index_tensor({0})), c10::Error);
  EXPECT_THROW(first.to(at::kLong).mm(first.to(at::kLong)), c10::Error);
  EXPECT_THROW(at::empty_like(host).copy_(first, /*non_blocking=*/true), c10::Error);
}

TEST(StandIn, CrashesWhenTheHostReadsItsMemory) {
  NEEDS_STAND_IN();
  const TestGpu gpu;
  const Tensor x = gaussian({3}).to(gpu.device);
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(std::cerr << *x.const_data_ptr<double>(), "");
}

TEST(StandIn, CountsOperatorsAndWaits) {
  NEEDS_STAND_IN();
  const TestGpu gpu;
  const Tensor x = random_spd({3}).to(gpu.device);
  const auto counts = [](const std::function<void()>& work) {
    const Launches found = Launches::of(work);
    return Indices{found.operators, found.waits, found.reads};
  };
  EXPECT_THAT(counts([&] { x.t().unsqueeze(0); }), ElementsAre(0, 0, 0));
  EXPECT_THAT(counts([&] { x.mm(x).exp(); }), ElementsAre(2, 0, 0));
  EXPECT_THAT(counts([&] { index_tensor({1}, gpu.device); }), ElementsAre(1, 0, 0));
  EXPECT_THAT(counts([&] { at::linalg_eigh(x); }), ElementsAre(1, 1, 0));
  EXPECT_THAT(counts([&] { x.sum().item<double>(), x.cpu(); }), ElementsAre(3, 2, 2));
}

TEST(StandIn, RoundsAConvolutionToTf32) {
  NEEDS_STAND_IN();
  const TestGpu gpu;
  const Tensor x = gaussian({2, 3, 20}).to(at::kFloat);
  const Tensor filters = gaussian({4, 3, 5}, 1).to(at::kFloat);
  const Tensor found = at::conv1d(x.to(gpu.device), filters.to(gpu.device)).cpu();
  EXPECT_TRUE(close(found, at::conv1d(x, filters), 1e-2));
  EXPECT_FALSE(close(found, at::conv1d(x, filters), 1e-4));
}

}  // namespace
}  // namespace spdnn::test
