#pragma once

#include <spdnn/io/data_source.h>
#include <spdnn/io/locate.h>

/// Warnings about keys of the `data` section that do not apply to the files at hand.
namespace spdnn::internal {

/// For the keys that fill in what a file leaves open, where it does not.
void warn_if_overruled(const ReadOptions& options, const Montage& read);

/// For the keys that belong to a kind of file that is not among these.
void warn_about_unused_keys(const DataSource& source, const std::vector<DataFile>& files);

}  // namespace spdnn::internal
