#pragma once

#include <spdnn/signal/internal/channel_health.h>

namespace spdnn::internal {

/// Fills in what those `trials` of a file show by themselves, for the rows that `health` names.
void measure_channels(const Trials& file, Indices trials, Indices rows, ChannelHealth& health);

/// Passes over NaN; NaN if nothing is left.
double lower_median(std::vector<double> values);

}  // namespace spdnn::internal
