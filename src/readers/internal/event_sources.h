#pragma once

#include <spdnn/readers/internal/code_lines.h>

/// Joining the events of a recording's lists, lines and streams.
namespace spdnn::internal {

/// Whether `data.events.channel` names it.
bool is_named_line(const EventOptions& options, const std::string& name);
/// The samples of the fastest channel.
int64_t longest_channel(const RawRecording& recording);

/// Adds the events of the surest lines that have any, and says which others have some. An event
/// that two of them hold counts once. A code that two send at different times means two things, and
/// is named "line/code".
void add_line_events(RawRecording& recording, std::vector<LineEvents> lines);

/// Adds the events of the recording's trigger channels, or of those that the options name.
void add_trigger_events(RawRecording& recording, const EventOptions& options);

/// Adds the events of the named file beside the recording. If they only repeat its annotations,
/// under any names, they become aliases.
void add_listed_events(RawRecording& recording, std::vector<Event> listed, const std::string& name);

/// Adds a gap at each event that says that stretches were joined, or that recording was paused.
void add_marked_gaps(RawRecording& recording);

/// Whether any of it does, in a recording of that length.
bool lies_within(const Event& event, double seconds);
/// Sorts, and drops what repeats or lies outside the samples.
void tidy_timeline(Timeline& timeline, int64_t samples, double sfreq);

}  // namespace spdnn::internal
