#pragma once

#include <spdnn/io/files.h>

#include <map>
#include <optional>
#include <vector>

namespace spdnn {

/// Reads the subject, session, run and task from a file's path. `*` matches anything within one
/// name, and a field that appears twice must match the same text.
///
///     PathPattern("sub-{subject}/eeg/*_run-{run}_eeg.edf").match("bids/sub-01/eeg/sub-01_run-02_eeg.edf")
///     // {subject: "01", run: "2"}
class PathPattern {
 public:
  using Values = std::map<std::string, std::string>;

  /// Throws `InputError` for an unknown field.
  explicit PathPattern(std::string pattern);

  /// Matches the end of the path or, failing that, the file's name against the last part alone.
  std::optional<Values> match(const Path& path) const;

 private:
  std::vector<std::string> parts_;
};

}  // namespace spdnn
