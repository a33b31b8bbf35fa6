// A part from outside the library goes live by lowering itself, and an export checks it.
#include <spdnn/export/export.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/model/sliding_windows.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/runtime/decoder.h>

#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

/// X → X^½, which lowers itself as the power `claimed`.
struct OwnRootImpl : torch::nn::Cloneable<OwnRootImpl>, Lowerable {
  explicit OwnRootImpl(double exponent) : claimed(exponent) {}
  void reset() override {}
  Tensor forward(const Tensor& x) { return sqrtm(x); }
  void lower(Lowering& program) const override { program.power(doubles({claimed})); }

  double claimed;
};
TORCH_MODULE(OwnRoot);

/// Scales by the size of the batch, which a trace takes for a constant.
struct OwnCountingStep : Step {
  OwnCountingStep() : Step({}) {}
  Trials transform(Trials trials) const override {
    trials.x = trials.x * static_cast<double>(trials.x.sizes().front());
    return trials;
  }
};

class OwnLowering : public ::testing::Test {
 protected:
  static void SetUpTestSuite() {
    layer_registry().add("own_sqrt", "", [](Fields& fields) {
      double claimed = 0.5;
      fields.option("claimed", claimed, "");
      return same_shape<OwnRoot>(Space::kSpd, Space::kSpd, claimed);
    });
    step_registry().add("own_count", "", [](Fields&) { return step_factory<OwnCountingStep>(); });
  }

  static Pipeline trained(const std::string& steps, const std::string& layer) {
    Trials trials(gaussian({40, 3, 50}), Space::kSignals);
    for (int64_t i = 0; i < 40; ++i) trials.labels.push_back(text(i % 2));
    trials.sfreq = 50;
    const std::string yaml = text("{steps: [", steps, "], training: {epochs: 2}, model: {layers: [",
                                  layer, ", logeig, vectorize, linear]}}");
    return fit_first_fold(config_of(yaml), trials).first;
  }

  std::string failure_of(Pipeline model, const std::string& name, bool from_signal = false) const {
    try {
      export_model(model, folder_.path / name, from_signal);
    } catch (const Error& error) {
      return std::filesystem::is_empty(folder_.path) ? error.what() : "it left a file";
    }
    return "no error";
  }

  TemporaryFolder folder_;
};

TEST_F(OwnLowering, GivesTheScoresOfSlidingWindows) {
  Pipeline model = trained("", "own_sqrt");
  export_runtime(model, folder_.path / "a.spdnn");
  const Tensor signal = gaussian({1, 3, 200}, 1);
  const std::vector<double> samples = to_doubles(signal[0].t().contiguous());
  std::vector<double> live;
  runtime::Decoder::load(folder_.path / "a.spdnn", 0.5)
      .push(std::span(samples), [&](const runtime::Decision& decision) {
        live.insert(live.end(), decision.scores.begin(), decision.scores.end());
      });
  const Tensor expected = score_every(model, Trials(signal, Space::kRecording), 0.5).scores;
  EXPECT_TRUE(close(doubles(live), expected.flatten(), 1e-12));
}

TEST_F(OwnLowering, IsRefusedIfItIsSlightlyWrong) {
  EXPECT_THAT(failure_of(trained("", "{type: own_sqrt, claimed: 0.501}"), "a.spdnn"),
              ::testing::AllOf(HasSubstr("disagrees with the model"), HasSubstr("own_sqrt")));
}

TEST_F(OwnLowering, IsRefusedByNameIfThereIsNone) {
  EXPECT_THAT(failure_of(trained("own_count", "reeig"), "a.spdnn"),
              HasSubstr("cannot run `own_count`"));
}

TEST_F(OwnLowering, ATraceThatMissesTheBatchSizeIsRefused) {
  for (const bool from_signal : {false, true}) {
    EXPECT_THAT(failure_of(trained("own_count", "reeig"), "a.pt", from_signal),
                HasSubstr("disagrees with the model"));
  }
}

}  // namespace
}  // namespace spdnn::test
