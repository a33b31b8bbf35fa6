// The batched eigensolver beside at::linalg_eigh: batch 256, one thread each. The two take turns in
// every iteration, so noise on the machine affects both, and `speedup` is the median of their
// ratios.
#include <spdnn/common/progress.h>
#include <spdnn/linalg/eigh.h>

#include <ATen/Parallel.h>
#include <benchmark/benchmark.h>

namespace {

constexpr int64_t kBatch = 256;

void eigh(benchmark::State& state, at::ScalarType dtype) {
  at::set_num_threads(1);
  const int64_t n = state.range(0);
  spdnn::Random random(0);
  const at::Tensor signals = spdnn::random_normal({kBatch, n, 2 * n}, random);
  const at::Tensor x = spdnn::symmetrize(signals.matmul(signals.mT())).to(dtype);
  if (!at::allclose(spdnn::decompose(x).values, at::linalg_eigvalsh(x),
                    1e4 * spdnn::epsilon(dtype))) {
    state.SkipWithError("the eigenvalues differ from ATen's");
  }
  std::vector<double> ours;
  std::vector<double> theirs;
  while (state.KeepRunning()) {
    const spdnn::Stopwatch our_clock;
    benchmark::DoNotOptimize(spdnn::decompose(x));
    ours.push_back(our_clock.seconds());
    const spdnn::Stopwatch their_clock;
    benchmark::DoNotOptimize(at::linalg_eigh(x));
    theirs.push_back(their_clock.seconds());
  }
  const auto median = [](const at::Tensor& values) { return values.median().item<double>(); };
  state.counters["spdnn_us_per_matrix"] = median(at::tensor(ours)) * 1e6 / kBatch;
  state.counters["aten_us_per_matrix"] = median(at::tensor(theirs)) * 1e6 / kBatch;
  state.counters["speedup"] = median(at::tensor(theirs) / at::tensor(ours));
}

BENCHMARK_CAPTURE(eigh, float64, at::kDouble)->Arg(18)->Arg(56)->Arg(128)->MinTime(1);
BENCHMARK_CAPTURE(eigh, float32, at::kFloat)->Arg(18)->Arg(56)->Arg(128)->MinTime(1);

}  // namespace

BENCHMARK_MAIN();
