#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/limits.h>
#include <spdnn/readers/internal/mat_recordings.h>

#include <algorithm>
#include <iomanip>

namespace spdnn::internal {
namespace {

const MatValue* eeglab_set(const MatValue& content) {
  for (const char* name : {"EEG", "ALLEEG"}) {
    if (!content[name].items.empty()) return &content[name];
  }
  return &content;
}

int64_t eeglab_count(const MatValue& set, const char* field, int64_t fallback) {
  const double count = set[field].number().value_or(static_cast<double>(fallback));
  require(count >= 1 && count < 1e12, "the EEGLAB field ", quote(field), " is missing or damaged");
  return static_cast<int64_t>(count);
}

/// The samples are channels × samples × epochs by columns, in the file or as float32 beside it.
std::vector<RawChannel> eeglab_channels(const MatValue& set, const RecordingFile& file,
                                        int64_t epochs) {
  const MatValue& data = set["data"];
  const bool is_beside = !data.text.empty();
  require(is_beside || !data.numbers.empty(), "this is not an EEGLAB data set: it has no `data`");
  require(!lowercase(data.text).ends_with(".dat"),
          "its samples are in EEGLAB's old .dat layout; save it again in EEGLAB");
  const int64_t count = is_beside ? eeglab_count(set, "nbchan", 0) : data.shape[0];
  const int64_t length =
      is_beside ? eeglab_count(set, "pnts", 0) : std::ssize(data.numbers) / count / epochs;
  const std::string stored = is_beside ? file.companion(data.text, ".fdt") : "";
  const std::string_view bytes =
      is_beside ? stored
                : std::string_view(reinterpret_cast<const char*>(data.numbers.data()),
                                   8 * data.numbers.size());
  const SampleType type{SampleType::Kind::kFloat, is_beside ? 4 : 8};
  const int64_t needed =
      checked_bytes(std::array{count, length, epochs}, type.bytes, "the data set");
  require(needed == std::ssize(bytes), is_beside ? quote(data.text) : "`data`", " has ",
          bytes.size() / type.bytes, " values, but the data set has ",
          shape_text(std::array{count, length, epochs}),
          "; it is truncated, or belongs to another");

  const std::vector<MatValue>& described = set["chanlocs"].items;
  std::vector<RawChannel> channels;
  for (int64_t i = 0; i < count; ++i) {
    const MatValue about = std::ssize(described) == count ? described[i] : MatValue();
    const std::string name = about["labels"].word();
    channels.push_back(
        {.name = name.empty() ? text("EEG ", std::setfill('0'), std::setw(3), i) : name,
         .unit = "µV",
         .samples = decode_samples(
             bytes, {type, i * type.bytes, 1, count * type.bytes, length * epochs}, 1e-6, 0),
         .type = about["type"].word().empty() ? "" : stated_type(about["type"].word())});
  }
  return channels;
}

/// An epoch's label is the event at its time 0, or else the one nearest to that.
RawEpochs eeglab_epochs(const MatValue& set, int64_t count, int64_t length, double sfreq) {
  RawEpochs epochs{std::vector<std::string>(count), set["xmin"].number().value_or(0)};
  require(std::abs(epochs.start) < 1e6, "the EEGLAB field 'xmin' is damaged");
  std::vector<double> distances(count, HUGE_VAL);
  for (const MatValue& event : set["event"].items) {
    const double sample = event["latency"].number().value_or(NAN) - 1;
    const double epoch =
        event["epoch"].number().value_or(std::floor(sample / static_cast<double>(length)) + 1) - 1;
    if (!(epoch >= 0 && epoch < static_cast<double>(count))) continue;
    const auto at = static_cast<int64_t>(epoch);
    const double distance =
        std::abs(sample - static_cast<double>(at * length) + epochs.start * sfreq);
    if (!(distance < distances[at] - 1e-6)) continue;
    distances[at] = distance;
    epochs.labels[at] = event["type"].word();
  }
  return epochs;
}

/// Latencies count samples from 1. A boundary lies between the two samples that a cut has joined.
Timeline eeglab_timeline(const MatValue& set, double sfreq) {
  Timeline timeline;
  for (const MatValue& event : set["event"].items) {
    const double sample = event["latency"].number().value_or(NAN) - 1;
    if (!(std::abs(sample) < 0x1p53)) continue;
    const std::string name = event["type"].word();
    const bool is_cut = name == "boundary" || name == "-99";
    if (is_cut) timeline.gaps.push_back(static_cast<int64_t>(std::ceil(sample)));
    timeline.events.push_back(
        {sample / sfreq, is_cut ? 0 : event["duration"].number().value_or(0) / sfreq, name});
  }
  return timeline;
}

}  // namespace

const std::vector<std::string>& eeglab_fields() {
  static const std::vector<std::string> names{"EEG",    "ALLEEG", "data",    "nbchan",   "pnts",
                                              "trials", "srate",  "xmin",    "chanlocs", "labels",
                                              "type",   "event",  "latency", "duration", "epoch"};
  return names;
}

bool holds_eeglab_epochs(const MatValue& content) {
  return (*eeglab_set(content))["trials"].number() > 1;
}

RawRecording eeglab_recording(const MatValue& content, const RecordingFile& file) {
  const MatValue& set = *eeglab_set(content);
  require(&set == &content || set.items.size() == 1, "it holds ", set.items.size(),
          " data sets; save each in a file of its own");
  const int64_t epochs = eeglab_count(set, "trials", 1);
  RawRecording recording{eeglab_channels(set, file, epochs),
                         set["srate"].number().value_or(file.sfreq)};
  require(recording.sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  if (epochs == 1) {
    recording.timeline = eeglab_timeline(set, recording.sfreq);
  } else {
    recording.epochs = eeglab_epochs(
        set, epochs, std::ssize(recording.channels[0].samples) / epochs, recording.sfreq);
  }
  return recording;
}

}  // namespace spdnn::internal
