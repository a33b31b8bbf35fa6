#include <spdnn/common/limits.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/bids_events.h>
#include <spdnn/readers/internal/text_tables.h>

namespace spdnn::internal {
namespace {

/// The content of as many other tables of the task as are quick to read.
Names other_event_tables(const Path& recording, const Path& own) {
  constexpr size_t kMostTables = 64;
  int64_t bytes_left = 1 << 20;
  Names contents;
  for (const Path& table : bids_tables_of_task(recording)) {
    std::error_code error;
    const auto size = static_cast<int64_t>(std::filesystem::file_size(table, error));
    if (error || size > bytes_left || std::filesystem::equivalent(table, own, error)) continue;
    contents.push_back(read_file(table, size));
    bytes_left -= size;
    if (contents.size() == kMostTables) break;
  }
  return contents;
}

}  // namespace

bool take_bids_events(RawRecording& recording, const Path& path, const ReadOptions& options) {
  const Names& columns = options.recording.events.columns;
  const std::optional<Path> table = bids_sidecar(path, "events");
  if (!table) return false;
  const std::string bytes = read_file(*table, memory_limit() / 8);
  const Names others = columns.empty() ? other_event_tables(path, *table) : Names();
  std::optional<Timeline> listed = at_place(table->filename().string(), [&] {
    return parse_bids_events(bytes, columns,
                             {options.recording.encoding, options.as_in_format == 1}, others);
  });
  if (!listed) return false;
  recording.timeline.events = std::move(listed->events);
  recording.timeline.aliases = std::move(listed->aliases);
  recording.timeline.rests.clear();
  recording.event_sources = {table->filename().string()};
  return true;
}

}  // namespace spdnn::internal
