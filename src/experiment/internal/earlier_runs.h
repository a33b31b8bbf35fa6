#pragma once

#include <spdnn/experiment/config.h>

namespace spdnn::internal {

/// The config, set to go on as the run in `folder` began: `device: auto` takes the device that it
/// chose then, and a run that a release of format 1 began reads its data as that did.
Config as_run_began(Config config, const Path& folder);

/// A finished fold keeps each of its trainings' last checkpoints under a name that ends thus.
inline constexpr const char* kLastState = "state.h5";

/// Gives each file of the `folder` whose name ends in `from` the ending `to`.
void rename_endings(const Path& folder, const std::string& from, const std::string& to);

/// If the run in `root` has this `config` but for fewer epochs, makes it an unfinished run of that
/// config. `check` may still refuse that, before anything changes.
void extend_run(const Path& root, const Setting& config, const std::function<void()>& check);

}  // namespace spdnn::internal
