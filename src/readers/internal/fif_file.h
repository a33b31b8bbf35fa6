#pragma once

#include <spdnn/readers/raw_recording.h>

namespace spdnn::internal {

/// What one FIF file holds. It points into the file's bytes.
struct FifFile {
  struct Channel {
    RawChannel about;
    double calibration;
    double range;  ///< A further factor, for continuous samples only.
  };
  /// Samples, or else so many buffers that were not recorded.
  struct Buffer {
    SampleType type;
    std::string_view bytes;
    int64_t skipped = 0;
  };

  std::vector<Channel> channels;
  double sfreq = 0;
  double highpass = 0;
  double lowpass = 0;
  bool has_idle_projectors = false;

  bool is_continuous = false;
  bool is_epoched = false;
  int64_t first_sample = 0;  ///< Since the acquisition began, or since an epoch's event.
  int64_t last_sample = 0;
  std::vector<Buffer> buffers;

  /// With onsets since the acquisition began.
  std::vector<Event> annotations;
  /// The sample and the code of each event, and the names of the codes as "left:1;right:2".
  std::vector<std::pair<int64_t, int64_t>> events;
  std::string code_names;

  bool continues_another = false;
  std::string next_file;
  bool is_truncated = false;
};

/// Reads the tags that `bytes` hold whole. Throws `InputError` if they are not those of a FIF file.
FifFile parse_fif_tags(std::string_view bytes);

}  // namespace spdnn::internal
