#pragma once

#include <spdnn/io/files.h>

namespace spdnn {

/// Loads a shared library that adds parts to the registries, as `spdnn --plugin` does. The library
/// does that in a function of this name, or as it is loaded:
///
///     extern "C" void spdnn_register() { layer_registry().add("power", "...", configure_power); }
///
/// Throws `InputError` if it cannot be loaded or adds nothing. A second call does nothing.
void load_plugin(const Path& file);

}  // namespace spdnn
