#pragma once

#include <spdnn/experiment/config.h>

namespace spdnn::internal {

/// Throws `InputError` unless the trials have labels that are classes, two or more.
void require_classes(const Trials& trials);

/// Whether the labels are numbers, with too many different values to be classes.
bool looks_like_measurement(const Trials& trials);

/// Warns about keys that name groups which the trials lack, or that need a part the model lacks.
void warn_about_idle_keys(const Config& config, const Trials& trials, bool adapts_to_domains);

/// Throws `InputError` unless every label is a number, and the config needs no classes.
void require_numbers(const Trials& trials, const Config& config);

}  // namespace spdnn::internal
