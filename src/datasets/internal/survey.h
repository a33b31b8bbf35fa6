#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/datasets/locate.h>

/// A first look at files, before any config says what they are.
namespace spdnn::internal {

/// Files that can be trained on together have the same.
struct FileLayout {
  Space space = Space::kRecording;
  Names channels;  ///< Their numbers, if they have no names.
  double sfreq = 0;
  Indices shape;  ///< Of one trial; empty for a recording.

  static FileLayout of(const Trials& file);
  bool operator==(const FileLayout&) const = default;
};

/// Reads files one by one. For arrays that state no sampling rate, it guesses one.
class Survey {
 public:
  explicit Survey(DataSource source);

  const std::vector<DataFile>& files() const { return files_; }
  /// Throws `InputError` if the file cannot be read.
  Trials read(const DataFile& file);
  /// Says how the rate was guessed; empty unless it was.
  const std::string& rate_guess() const { return rate_guess_; }

 private:
  DataSource source_;
  std::vector<DataFile> files_;
  std::optional<double> guessed_rate_;
  std::string rate_guess_;
};

/// The events of recordings that most likely start trials of different classes.
struct Cues {
  Names names;
  Names passed_over;    ///< Those that come with every trial, such as a rest, and the far rarer.
  double spacing = 0;   ///< The median seconds from a cue to the next.
  double duration = 0;  ///< The median that the files give a cue; 0 if they give none.

  explicit Cues(const std::vector<std::vector<Event>>& recordings);
};

/// The `length` samples from `start` seconds after each of a recording's events with those names,
/// which become the labels. At most `most` of each name, spread evenly.
Trials cut_at(const Trials& recording, const Names& names, double start, int64_t length,
              int64_t most);

}  // namespace spdnn::internal
