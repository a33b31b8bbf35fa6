#pragma once

#include <spdnn/io/files.h>

/// The checksum of an HDF5 file that spdnn wrote. It is a line after the end of the HDF5 data, so
/// it covers every byte and is checked before the library parses any. Other readers pass over it,
/// and the library removes it from a file that someone edits.
namespace spdnn::internal {

/// The bytes of an HDF5 file, followed by their checksum.
std::string sealed(std::string image);

/// How a file shows that it is not as it was written; empty if it does not. Without a checksum,
/// only a missing end shows.
std::string damage_of(const Path& path);

/// Throws `InputError`, with the remedy, if the file shows damage.
void require_undamaged(const Path& path);

/// Whether a file that a run wrote earlier can be used. If it is there but damaged, this warns that
/// the work is done again.
bool is_usable(const Path& path);

}  // namespace spdnn::internal
