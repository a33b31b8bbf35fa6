#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/orthogonal.h>
#include <spdnn/linalg/runtime.h>

#include "support/cpu_as_gpu.h"
#include "support/support.h"
#include "support/test_gpu.h"

#include <ATen/record_function.h>

#include <thread>

namespace spdnn::test {
namespace {

/// Watches ATen's solvers on all threads. Like CUDA's, the first call takes a while to load them.
class SolverCalls {
 public:
  SolverCalls() {
    watching = this;
    handle_ = at::addGlobalCallback(at::RecordFunctionCallback(&enter).needsInputs(true));
  }
  ~SolverCalls() { at::removeCallback(handle_); }

  std::atomic<bool> entered_while_loading = false;
  std::map<std::string, int64_t> largest_batch;

 private:
  static std::unique_ptr<at::ObserverContext> enter(const at::RecordFunction& call) {
    const std::string name = call.name();
    if (name != "aten::_linalg_eigh" && name != "aten::linalg_cholesky_ex" &&
        name != "aten::linalg_solve_triangular" && name != "aten::linalg_qr")
      return nullptr;
    if (!watching->entered_.exchange(true)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      watching->loaded_ = true;
    }
    if (!watching->loaded_) watching->entered_while_loading = true;
    const Tensor& x = call.inputs()[0].toTensor();
    const std::scoped_lock lock(watching->mutex_);
    int64_t& largest = watching->largest_batch[name];
    largest = std::max(largest, x.numel() / x.size(-1) / x.size(-2));
    return nullptr;
  }

  static inline SolverCalls* watching = nullptr;
  at::CallbackHandle handle_;
  std::atomic<bool> entered_ = false;
  std::atomic<bool> loaded_ = false;
  std::mutex mutex_;
};

TEST(Gpus, OneThreadMakesTheFirstLinearAlgebraCall) {
  const Tensor x = random_spd({3, 4});
  const std::vector<std::function<void()>> first_calls{
      [&] { decompose(x); }, [&] { cholesky_factor(x); }, [&] { orthonormalize(x); },
      [&] { find_device("cuda"), at::linalg_cholesky_ex(x); }};
  for (const auto& call : first_calls) {
    const CpuAsGpu gpus;
    const SolverCalls calls;
    std::array<std::jthread, 3> threads;
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        const BackendGuard guard(Backend::kAten);
        call();
      });
    }
    for (std::jthread& thread : threads) thread.join();
    EXPECT_FALSE(calls.largest_batch.empty());
    EXPECT_FALSE(calls.entered_while_loading);
  }
}

/// Every solver's result, and a gradient.
std::vector<Tensor> solved(const Tensor& x) {
  const Tensor upstream = x.cos();
  return {logm(x), eigenvalues(x), inverse_cholesky_factor(x), orthonormalize(x),
          gradient_of([](const Tensor& m) { return logm(m) + cholesky_factor(m); }, x, upstream)};
}

TEST(Gpus, LargeBatchesAreSplitByCountAndByBytes) {
  const Tensor x = random_spd({3, 3000, 3});
  const std::vector<Tensor> whole = solved(x);
  const CpuAsGpu gpus;
  const BackendGuard guard(Backend::kAten);
  SolverCalls calls;
  const std::vector<Tensor> split = solved(x);
  for (size_t i = 0; i < whole.size(); ++i) EXPECT_TRUE(close(split[i], whole[i], 1e-11)) << i;
  EXPECT_EQ(calls.largest_batch.size(), 4);
  for (const auto& [name, matrices] : calls.largest_batch) EXPECT_LE(matrices, 8192) << name;
  // At the reported 2.4 GiB for 8,192 small matrices, 256 MiB hold 853.
  EXPECT_THAT(calls.largest_batch["aten::_linalg_eigh"],
              ::testing::AllOf(::testing::Gt(400), ::testing::Le(853)));
  EXPECT_EQ(internal::gpu_batch_limit(internal::Solver::kFactorization, 2048, 8), 1);
}

TEST(Gpus, SolveTheLargestBatchesOfTheConfigsOnGpu) {
  const TestGpu gpu;
  const Tensor x = random_spd({has_real_gpu() ? 58'240 : 1000, 16});
  const std::vector<Tensor> expected = solved(x);
  const std::vector<Tensor> actual = solved(x.to(gpu.device));
  for (size_t i = 0; i < actual.size(); ++i) EXPECT_TRUE(close(actual[i].cpu(), expected[i], 1e-9));
}

TEST(Gpus, AutoTakesOneThatWorks) {
  const CpuAsGpu gpus;
  const CapturedLog log;
  EXPECT_EQ(find_device("auto"), at::Device(at::kCPU, 0));
  EXPECT_THAT(log.lines, ElementsAre());
  EXPECT_THAT(input_error([] { find_device("cuda:1"); }), HasSubstr("from 0 to 0"));
}

TEST(Gpus, OneThatFailsIsLeftByAutoAndRefusedByName) {
  const std::map<std::string, std::function<Tensor(const Tensor&)>> faults{
      {"differ from the CPU's", [](const Tensor& values) { return values * 1.000001; }},
      {"no code for that GPU",
       [](const Tensor&) -> Tensor {
         C10_THROW_ERROR(Error, "CUDA error: no kernel image is available for execution\nMore");
       }},
      {"memory is full",
       [](const Tensor&) -> Tensor { C10_THROW_ERROR(OutOfMemoryError, "Tried 2 MiB"); }}};
  for (const auto& [cause, distort] : faults) {
    const CpuAsGpu gpus(distort);
    const CapturedLog log;
    EXPECT_EQ(find_device("auto"), at::Device(at::kCPU));
    EXPECT_THAT(log.lines,
                ElementsAre(::testing::AllOf(HasSubstr("on the CPU"), HasSubstr(cause))));
    EXPECT_THAT(input_error([] { find_device("cuda"); }), HasSubstr(cause));
  }
}

std::string failure_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const std::exception& error) {
    return internal::failure_text(error);
  }
  return "no failure";
}

TEST(Gpus, LackOfMemoryGetsOneLineWithTheRemedy) {
  const auto is_remedy =
      ::testing::MatchesRegex("the GPU is out of memory; [^\n]*batch_size[^\n]*");
  EXPECT_THAT(failure_of([] { C10_THROW_ERROR(OutOfMemoryError, "Tried 2 GiB\nMore"); }),
              is_remedy);
  EXPECT_THAT(failure_of([] { C10_THROW_ERROR(Error, "CUSOLVER_STATUS_ALLOC_FAILED"); }),
              is_remedy);
  EXPECT_THAT(failure_of([] { throw std::bad_alloc(); }), HasSubstr("memory_budget_mb"));
  EXPECT_EQ(failure_of([] { C10_THROW_ERROR(Error, "another cause"); }), "another cause");
}

TEST(Gpus, ExplainsLackOfMemoryOnGpu) {
  if (cuda_device_count() == 0) GTEST_SKIP() << "there is no CUDA device";
  EXPECT_THAT(failure_of([] { at::empty({int64_t{1} << 42}, at::kCUDA); }),
              HasSubstr("the GPU is out of memory"));
}

}  // namespace
}  // namespace spdnn::test
