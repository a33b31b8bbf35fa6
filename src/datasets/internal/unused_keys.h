#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/datasets/locate.h>

/// Warnings about keys of the `data` section that do not apply to the files at hand.
namespace spdnn::internal {

/// For the keys that belong to a kind of file that is not among these.
void warn_about_unused_keys(const DataSource& source, const std::vector<DataFile>& files);

}  // namespace spdnn::internal
