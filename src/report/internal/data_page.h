#pragma once

#include <spdnn/datasets/data_source.h>

namespace spdnn::report {

/// Writes an HTML page that shows the data as it is read, before any step. Files with other
/// channels or another rate get sections of their own, and one that cannot be read is named.
void write_data_page(const DataSource& source, const Path& out);

}  // namespace spdnn::report
