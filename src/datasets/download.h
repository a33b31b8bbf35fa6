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

inline constexpr const char* kBci4Set2aUrl =
    "https://bnci-horizon-2020.eu/database/data-sets/001-2014";

/// Downloads both days of subjects of BCI Competition IV 2a from BNCI Horizon, to
/// `folder`/A01T.mat, A01E.mat and so on. The server lists no checksums, so a file gets its name
/// once it reads as runs with events. Returns how many files were downloaded.
int64_t fetch_bci4_2a(const Path& folder, const Indices& subjects,
                      const std::string& url = kBci4Set2aUrl);

}  // namespace spdnn
