#pragma once

#include <spdnn/datasets/data_source.h>

namespace spdnn::internal {

/// Renames the events of a recording from `path` as `data.event_labels` says.
void apply_event_labels(Trials& recording, const Path& path, const DataSource& source);

}  // namespace spdnn::internal
