#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/readers/csv_recording.h>
#include <spdnn/readers/recording_options.h>

namespace spdnn {

enum class TrialAxis : uint8_t { kAuto, kFirst, kLast };

/// The settings that settle what a file leaves open.
struct ReadOptions {
  /// The file's own names for X, y, subject, session, run, trial, channels, sfreq, signal and
  /// onsets.
  std::map<std::string, std::string> variables;
  TrialAxis trial_axis = TrialAxis::kAuto;
  /// By default square trials are matrices, and others are signals.
  std::optional<Space> kind;

  /// For files that do not give them.
  Names channels;
  std::optional<double> sfreq;
  std::optional<double> volts_per_unit;

  /// Turn a trials × ratings `y` into classes: each of these columns is binned at these edges.
  Indices rating_columns;
  std::vector<double> rating_edges;

  CsvOptions csv;

  /// The format of the release whose rules apply. A model reads files as they were read to train
  /// it. Format 1 used all channels in volts, and `volts_per_unit` did not reach EDF, GDF or
  /// BrainVision files.
  std::optional<int64_t> as_in_format;

  RecordingOptions recording;
  /// What each axis of X counts: "trials", "channels", "samples" or "bands". Empty works it out.
  Names axes;
  /// How the signals that trained a model were stored, for files that leave their axes open.
  StoredLayout expected;
  /// Whether the program that wrote the file tends to put the trials last, as MATLAB does.
  bool may_have_trials_last = false;

  void bind(Fields& fields);
};

}  // namespace spdnn
