#pragma once

#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/raw_recording.h>

/// Small tables that describe a recording: BIDS's events and channels, and lists of labels.
namespace spdnn::internal {

/// The events of a BIDS `_events.tsv`, named by `columns`. By default the name is `trial_type`;
/// `value` stands in where that is missing, and follows it after a "/" where one type has several
/// values, here or in the `others` of its task. Where a name is not "type/value", that is its
/// alias. Returns nothing, with a note, if the table has neither column or no row.
std::optional<Timeline> parse_bids_events(std::string_view bytes,
                                          const std::vector<std::string>& columns,
                                          const TextRules& rules,
                                          const std::vector<std::string>& others = {});

/// The name, type, unit and status of each row of a BIDS `_channels.tsv`.
std::vector<RawChannel> parse_bids_channels(std::string_view bytes, const TextRules& rules);

/// The labels in the named column of a table, or in its only column or row. A single column has a
/// header if it has one cell more than the `expected` labels.
std::vector<std::string> parse_label_table(std::string_view bytes, const std::string& column,
                                           size_t expected, const TextRules& rules);

}  // namespace spdnn::internal
