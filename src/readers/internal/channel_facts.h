#pragma once

#include <spdnn/readers/format.h>
#include <spdnn/readers/read_options.h>

/// Settling the types and the units of a recording's channels.
namespace spdnn::internal {

/// The rows of the BIDS `_channels.tsv` of a recording; none if it has none.
std::vector<RawChannel> bids_channels(const Path& recording, const ReadOptions& options);

/// The row of each channel, or −1. They match by name or, if there are equally many and no name
/// says otherwise, by their order.
Indices rows_of_channels(const Names& names, const std::vector<RawChannel>& described);

/// Scales by the spellings that `volts_per` does not know, as when a µ was lost or encoded twice.
void read_misspelt_units(RawRecording& recording);

/// Gives each channel a type. That of `described`, from BIDS, counts first. Then come the file's
/// own, unless it only says EEG, then the name, and then a unit that is no voltage.
void settle_types(RawRecording& recording, const FileFormat& format,
                  const std::vector<RawChannel>& described);

/// For files without units, whose names may say nothing: warns about channels that count as EEG
/// although they rise steadily or hold rare whole numbers.
void warn_about_other_looks(const RawRecording& recording);

/// Brings the channels that have no unit to volts, and returns what that was based on.
std::string settle_units(RawRecording& recording, const FileFormat& format,
                         const std::vector<RawChannel>& described, const ReadOptions& options);

}  // namespace spdnn::internal
