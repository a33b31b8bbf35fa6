#include <spdnn/common/internal/remarks.h>
#include <spdnn/readers/internal/mat_recordings.h>

#include <array>

namespace spdnn::internal {
namespace {

/// The files name no channels. These sets are known by their classes and their channels' number.
struct BnciMontage {
  const char* classes;
  const char* channels;
};

constexpr std::array kBnciMontages{
    // 001-2014, which is set 2a of BCI Competition IV, and 004-2014, which is 2b.
    BnciMontage{"left hand, right hand, feet, tongue",
                "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz "
                "EOG-left EOG-central EOG-right"},
    BnciMontage{"left hand, right hand", "C3 Cz C4 EOG1 EOG2 EOG3"}};

std::vector<RawChannel> bnci_channels(int64_t count, const std::vector<std::string>& classes,
                                      std::vector<std::string> names) {
  for (const BnciMontage& montage : kBnciMontages) {
    const std::vector<std::string> known = split(montage.channels, ' ');
    if (names.empty() && join(classes) == montage.classes && std::ssize(known) == count)
      names = known;
  }
  require(names.empty() || std::ssize(names) == count, "data.channels has ", names.size(),
          " names, but the runs have ", count, " channels");
  std::vector<RawChannel> channels;
  channels.reserve(count);
  for (int64_t i = 0; i < count; ++i) channels.push_back({names.empty() ? text(i) : names[i]});
  return channels;
}

}  // namespace

const std::vector<std::string>& bnci_fields() {
  static const std::vector<std::string> names{"data", "X",       "trial",    "y",
                                              "fs",   "classes", "artifacts"};
  return names;
}

RawRecording bnci_recording(const MatValue& content, const RecordingFile& file) {
  const MatValue& data = content["data"];
  RawRecording recording{.sfreq = data["fs"].number().value_or(file.sfreq)};
  require(recording.sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  require(data["X"].shape.size() == 2 && !data["X"].numbers.empty(),
          "the runs' X is not samples x channels");
  std::vector<std::string> classes;
  std::vector<std::string> meanings;
  for (const MatValue& name : data["classes"].items) {
    classes.push_back(name.word());
    meanings.push_back(text(classes.size(), " is ", printable(classes.back())));
  }
  if (!meanings.empty()) inform("of the events, " + join(meanings));
  const int64_t channels = data["X"].shape[1];
  recording.channels = bnci_channels(channels, classes, file.channels);

  for (const MatValue& run : data.items) {
    const MatValue& x = run["X"];
    const std::vector<double>& starts = run["trial"].numbers;
    const std::vector<double>& codes = run["y"].numbers;
    const std::vector<double>& artefacts = run["artifacts"].numbers;
    const std::string which = text("run ", recording.timeline.runs.size() + 1);
    require(x.shape.size() == 2 && x.shape[1] == channels && !x.numbers.empty() &&
                run["fs"].number().value_or(recording.sfreq) == recording.sfreq,
            which, " has other channels or another rate than the first");
    require(codes.size() == starts.size() || codes.empty(), which, " has ", codes.size(),
            " labels for ", starts.size(), " trials");
    const int64_t first = std::ssize(recording.channels[0].samples);
    recording.timeline.runs.push_back(first);
    recording.timeline.gaps.push_back(first);
    for (int64_t i = 0; i < channels; ++i) {
      std::vector<double>& samples = recording.channels[i].samples;
      samples.insert(samples.end(), x.numbers.begin() + i * x.shape[0],
                     x.numbers.begin() + (i + 1) * x.shape[0]);
    }
    for (size_t i = 0; i < starts.size(); ++i) {
      const double onset = (static_cast<double>(first) + starts[i] - 1) / recording.sfreq;
      recording.timeline.events.push_back(
          {onset, 0, codes.empty() ? "unlabelled" : number_text(codes[i])});
      if (i < artefacts.size() && artefacts[i] != 0)
        recording.timeline.events.push_back({onset, 0, "1023"});
    }
  }
  return recording;
}

}  // namespace spdnn::internal
