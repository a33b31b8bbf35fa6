#pragma once

#include <spdnn/data/trials.h>

/// A *mark* is a hash by which a trial is known again in another file. It does not depend on the
/// order of the channels or on a unit's prefix, and nearly always survives rounding to float32. A
/// trial has one mark of its values as they were read, and one after the steps that learn nothing.
namespace spdnn::internal {

/// The groups that hold the two marks. A trial with too few different values has an empty one.
inline constexpr const char* kReadMark = "read_mark";
inline constexpr const char* kPreparedMark = "prepared_mark";
/// A group with the marks of a signal's steepest places, which another window of it also has.
inline constexpr const char* kPeakMarks = "peak_marks";

/// The first sample, and the one after the last.
using Span = std::pair<int64_t, int64_t>;

/// One for each of some signals or matrices.
Names marks_of(const Trials& trials);
/// One for each onset in seconds, from the recording's next samples. Neither the filters nor the
/// window can change it.
Names marks_at(const Trials& recording, const Names& onsets);
/// For each of some signals, or for each of the `windows` of a recording.
Names peak_marks_of(const Trials& trials, const std::vector<Span>& windows = {});

/// `earlier`, and all marks of those trials, sorted and without repeats.
Indices fingerprint_of(const Trials& trials, const Indices& rows, Indices earlier = {});
/// Those of the `rows` that have a mark in the fingerprint. Overlapping trials share peaks, so
/// those count only in a file that has no other match, and in which over a tenth of the trials have
/// one.
Indices rows_in(const Indices& fingerprint, const Trials& trials, const Indices& rows);

}  // namespace spdnn::internal
