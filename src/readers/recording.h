#pragma once

#include <spdnn/readers/variables.h>

namespace spdnn {

/// A continuous recording with every channel of its file, at one rate and in volts.
struct Recording {
  Tensor signal;  ///< channels × samples
  Names channels;
  Names units;     ///< As the file gives them.
  Names triggers;  ///< The channels that hold event codes.
  double sfreq = 0;
  Timeline timeline;
  /// What each channel measures, such as "eeg", "eog", "stim" or "misc". If empty, the names
  /// decide.
  Names types;
  Names bad;  ///< The channels that the file marks as bad.

  /// How it was read, in words: the program that wrote it, and where the rest comes from.
  struct Sources {
    std::string dialect;
    std::string sfreq;
    std::string unit;
    Names events;
  } sources;

  /// The start of a pipeline: the brain channels that are not bad. See `FileChannels` for the rest.
  Trials as_trials() const;
};

/// Reads a recording of any `FileFormat`, or arrays with a `signal`. Slower channels are resampled
/// to the fastest, equal names are numbered, and each new code on a trigger channel is an event.
/// A BIDS `_events.tsv` replaces the file's own events, and a `_channels.tsv` its types.
///
///     Recording recording = read_recording("S001R04.edf");
Recording read_recording(const Path& path, const ReadOptions& options = {});
bool is_recording(const Path& path, const ReadOptions& options = {});

/// Writes HDF5 with `signal`, `channels`, `channel_types`, `sfreq` and `events`.
void write_recording(const Path& path, const Recording& recording);

}  // namespace spdnn
