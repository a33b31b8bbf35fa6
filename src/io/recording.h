#pragma once

#include <spdnn/io/variables.h>

namespace spdnn {

/// A continuous recording with every channel of its file, at one rate and in volts.
struct Recording {
  Tensor signal;  ///< channels × samples
  Names channels;
  Names units;     ///< As the file gives them.
  Names triggers;  ///< The channels that hold event codes.
  double sfreq = 0;
  Timeline timeline;

  /// The start of a pipeline: without the triggers, or channels in units other than volts.
  Trials as_trials() const;
};

/// Reads a recording of any `FileFormat`, or arrays with a `signal`. Slower channels are resampled
/// to the fastest, equal names are numbered, and each rise of a trigger channel is an event. A BIDS
/// `_events.tsv` beside the file replaces its own events.
///
///     Recording recording = read_recording("S001R04.edf");
Recording read_recording(const Path& path, const ReadOptions& options = {});
bool is_recording(const Path& path, const ReadOptions& options = {});

/// Writes HDF5 with `signal`, `channels`, `sfreq` and `events`.
void write_recording(const Path& path, const Recording& recording);

}  // namespace spdnn
