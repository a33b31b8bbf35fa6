// The graphs of the ONNX export, beside closed forms and the runtime. test_onnx.py runs ONNX
// Runtime.
#include <spdnn/export/internal/onnx_evaluation.h>
#include <spdnn/export/internal/onnx_functions.h>
#include <spdnn/export/internal/onnx_operations.h>

#include "runtime/programs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

namespace onnx = internal::onnx;

Tensor through_graph(const Tensor& x,
                     const std::function<onnx::Term(const onnx::Term&)>& function) {
  onnx::Builder builder;
  const onnx::Term result = function(builder.input({"x"}));
  return onnx::evaluate(std::move(builder).finish(result, {"y"}), x);
}

/// Spread evenly, in two clusters, all equal, and with one small value; as 4 × 1 × n.
Tensor spectra(int64_t n, double condition) {
  const Tensor places = at::linspace(0, 1, n, at::kDouble);
  const Tensor exponents = at::stack({places, places.round(), 0 * places, places.ceil()});
  return at::pow(condition, exponents).unsqueeze(1);
}

TEST(OnnxFunctions, AreRightAtAnyScaleAndCondition) {
  for (const int64_t n : {1, 2, 9, 40}) {
    for (const double scale : {1e-26, 1.0, 1e12}) {
      for (const double condition : {1.0, 30.0, 1e4, 1e8}) {
        SCOPED_TRACE(text(n, " rows, scale ", scale, ", condition ", condition));
        const Tensor values = scale * spectra(n, condition);
        const double allowed = 1e-11 + 1e-15 * condition;
        const Tensor logs = through_graph(with_spectrum(values),
                                          [&](const auto& x) { return onnx::logarithm(x, n); });
        EXPECT_LE((logs - with_spectrum(values.log())).abs().max().item<double>(), 3 * allowed);
        EXPECT_TRUE(close(through_graph(with_spectrum(values.log()),
                                        [&](const auto& x) { return onnx::exponential(x, n); }),
                          with_spectrum(values), 1e-11));
        for (const double least : {scale / 2, scale, scale * std::sqrt(condition), scale * 1e9}) {
          const auto floored = [&](const onnx::Term& x) {
            return onnx::floored(x, x.builder->number(least), n);
          };
          EXPECT_TRUE(close(through_graph(with_spectrum(values), floored),
                            with_spectrum(values.clamp_min(least)), 1e-12));
          EXPECT_TRUE(close(through_graph(values.diag_embed(), floored),
                            values.clamp_min(least).diag_embed(), 1e-12));
        }
      }
    }
  }
}

TEST(OnnxFunctions, AMatrixWithoutALogarithmGetsNaNAndHarmsNoOther) {
  const Tensor values =
      doubles({0, 0, 1, 0, 1, -1e-9, -1, -1, NAN, 1, INFINITY, 1, 1e-8, 1}).view({-1, 1, 2});
  const Tensor logs =
      through_graph(values.diag_embed(), [](const auto& x) { return onnx::logarithm(x, 2); });
  EXPECT_TRUE(logs.slice(0, 0, -1).isnan().all().item<bool>());
  EXPECT_TRUE(close(logs[-1], values[-1].log().diag_embed(), 1e-11));
}

TEST(OnnxOperations, GiveWhatTheRuntimeGives) {
  namespace programs = runtime::test;
  using programs::Code;
  for (const auto& [n, length] : std::map<int64_t, int64_t>{{2, 20}, {5, 50}}) {
    auto program = programs::every_operation(n, length);
    program.stream.clear();
    program.window.insert(program.window.begin() + 3, programs::two_filters());
    auto& last = program.members.back();
    std::erase_if(last, [](const auto& operation) { return operation.code == Code::kRecenter; });
    auto distances = last;
    distances.push_back({Code::kNormalize, {1}});
    distances.push_back(programs::with_arrays(Code::kVectorDistance, {programs::noise(11, 3, 7)}));
    for (const double weighted : {0, 1}) {
      program.members.emplace_back(distances).push_back(
          {Code::kNearest,
           {4, weighted},
           {programs::array_of({programs::noise(11, 3, 8).cwiseAbs()})}});
    }
    for (auto& member : program.members) member.push_back({Code::kSoftmax});
    program.unknown = distances;
    program.unknown.back() =
        programs::with_arrays(Code::kVectorDistance, {programs::noise(3, 3, 9)});
    program.unknown.push_back({Code::kLogDistance});
    program.classes.emplace_back("unknown");

    const programs::Matrix signal = programs::noise(n, 3 * length, 1);
    const auto expected = programs::decode(program, signal, static_cast<double>(length) / 100);
    const Tensor windows =
        doubles({signal.data(), signal.data() + signal.size()}).view({3, 1, length, n}).mT();
    const runtime::internal::Shape shape{1, n, length};
    const Tensor scores = through_graph(
        windows, [&](const auto& x) { return onnx::program_scores({x, shape}, program); });
    for (int i = 0; i < 3; ++i)
      EXPECT_TRUE(close(scores[i], doubles(expected.at(i).scores), 1e-9))
          << n << " rows, window " << i;
  }
}

}  // namespace
}  // namespace spdnn::test
