#pragma once

#include <spdnn/experiment/internal/paradigm.h>

namespace spdnn::internal {

/// What a config must say of some data, as far as the files themselves show it.
struct DataSketch {
  /// Reads every file. Of files that cannot be trained on together, it takes the largest usable
  /// set. Throws `InputError` if none has labels.
  explicit DataSketch(const DataSource& source);

  std::vector<Path> files;
  Names left_out;  ///< The names of the others.
  std::string location;
  std::string pattern;
  FileLayout layout;
  std::string rate_guess;  ///< Empty unless the rate is a guess.

  /// Without values: a row for each trial or cue, with its label and its groups.
  Trials index;
  std::optional<Cues> cues;  ///< For recordings.
  Names usual_runs;          ///< Empty unless most subjects lack some others.
  std::map<std::string, double> flicker;

  /// The seconds that a trial of a recording can take.
  double trial_seconds() const;
};

}  // namespace spdnn::internal
