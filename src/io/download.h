#pragma once

#include <spdnn/common/indices.h>
#include <spdnn/io/files.h>

namespace spdnn {

inline constexpr const char* kEegbciUrl = "https://physionet.org/files/eegmmidb/1.0.0";

/// Downloads runs of PhysioNet's EEG Motor Movement/Imagery data to `folder`/S001/S001R04.edf and
/// so on. A file gets its name only once it matches the server's SHA256SUMS.txt; an interrupted one
/// continues where it stopped. Returns how many files were downloaded.
int64_t fetch_eegbci(const Path& folder, const Indices& subjects, const Indices& runs,
                     const std::string& url = kEegbciUrl);

}  // namespace spdnn
