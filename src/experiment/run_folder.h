#pragma once

#include <spdnn/common/setting.h>
#include <spdnn/io/files.h>

#include <optional>

namespace spdnn {

/// What to do about an earlier run in the same folder.
enum class Existing : uint8_t { kRefuse, kResume, kOverwrite };

/// The model file of a fold's folder, or of a run folder with one fold. A file is returned as it
/// is.
Path find_model(const Path& given);

/// The folder of one run, locked against other processes while this object lives.
class RunFolder {
 public:
  /// Throws `InputError` if `existing` does not allow writing to `root`. Changes nothing.
  static void check(const Path& root, Existing existing);

  /// Creates the folder and writes `config.yaml`; or, to resume, checks that it holds this config.
  RunFolder(Path root, const Setting& config, Existing existing);

  const Path& root() const { return root_; }
  Path fold(const std::string& name) const { return fold_folder(root_, name); }
  static Path fold_folder(const Path& root, const std::string& name);

 private:
  Path root_;
  std::optional<FolderLock> lock_;
};

}  // namespace spdnn
