#include <spdnn/signal/channels.h>
#include <spdnn/signal/epochs.h>
#include <spdnn/signal/filters.h>
#include <spdnn/signal/resample.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

Trials peer_recording() {
  Trials recording(peer("filters/x").unsqueeze(0), Space::kRecording);
  recording.sfreq = 160;
  return recording;
}

TEST(Filters, EqualSciPys) {
  const std::map<std::string, Band> bands{{"bandpass", {7, 30}},
                                          {"lowpass", {0, 30}},
                                          {"highpass", {1, 0}},
                                          {"bandstop", {49, 51, true}}};
  for (const int order : {2, 4, 5}) {
    for (const auto& [kind, band] : bands) {
      for (const bool zero_phase : {true, false}) {
        const std::string name =
            text("filters/", kind, order, zero_phase ? "/zero_phase" : "/causal");
        EXPECT_TRUE(
            close(filter_signals(peer("filters/x"), butterworth(order, band, 160), zero_phase),
                  peer(name), 1e-9))
            << name;
      }
    }
  }
  EXPECT_THAT(input_error([] { butterworth(4, {7, 80}, 160); }),
              HasSubstr("half the sampling rate"));
}

TEST(Filters, DoNotCrossGapsOrMissingSamples) {
  const auto filtered = [](const Tensor& x, const Indices& gaps = {}) {
    return filter_signals(x, butterworth(4, {7, 30}, 160), true, gaps);
  };
  const Tensor x = peer("filters/x");
  const Tensor tail = filtered(x.slice(1, 301));
  EXPECT_TRUE(close(filtered(x, {301}).slice(1, 301), tail, 1e-14));
  x[2][300] = NAN;
  EXPECT_EQ(filtered(x).isnan().sum().item<int>(), 1);
  EXPECT_TRUE(close(filtered(x)[2].slice(0, 301), tail[2], 1e-14));
}

TEST(SignalSteps, ResamplingAndStandardizationEqualThePeers) {
  EXPECT_TRUE(
      close(Resample(128).transform(peer_recording()).x[0], peer("filters/resampled"), 1e-9));
  EXPECT_TRUE(close(Standardize(StandardizeOptions().factor(0.01)).transform(peer_recording()).x[0],
                    peer("filters/standardized"), 1e-9));
  const Tensor x = peer("filters/x");
  EXPECT_TRUE(close(Rereference().transform(peer_recording()).x[0], x - x.mean(0), 1e-14));
}

TEST(SignalSteps, EpochsFollowTheirRunAndWindowsTheirTrial) {
  Trials recording = peer_recording();
  recording.groups["run"] = {"6"};
  recording.timeline = {{{0.5, 0, "T1"}, {1, 0, "T0"}, {2, 0, "T2"}, {3, 0, "T2"}, {4, 0, "T1"}},
                        {400}};
  const CapturedLog log;
  const Trials trials =
      Epochs(EpochsOptions().start(0.25).duration(0.5).events(
                 {{{"4"}, {{"T1", "left"}}}, {{"6"}, {{"T1", "fists"}, {"T2", "feet"}}}}))
          .transform(recording);
  EXPECT_THAT(trials.labels, ElementsAre("fists", "feet"));
  EXPECT_TRUE(at::equal(trials.x[1], recording.x[0].slice(1, 520, 600)));
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("2 of 4 epochs")));

  const Trials windows = Windows(WindowsOptions().duration(0.25).stride(0.125)).transform(trials);
  EXPECT_THAT(windows.units(), ElementsAre(Indices{0, 1, 2}, Indices{3, 4, 5}));
  EXPECT_TRUE(at::equal(windows.x[4], trials.x[1].slice(1, 20, 60)));
  trials.x[0][3][7] = 100;
  EXPECT_THAT(RejectByAmplitude(50).transform(trials).labels, ElementsAre("feet"));
}

}  // namespace
}  // namespace spdnn::test
