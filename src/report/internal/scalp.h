#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::report {

/// Seen from above, with the nose at y = 1, the right ear at x = 1, and Fpz, T8 and Oz at radius
/// 0.8.
struct ScalpPosition {
  double x;
  double y;
};

/// For a 10-20 or 10-10 name.
std::optional<ScalpPosition> scalp_position(const std::string& name);

/// Whether most of the channels, and at least three, have such names.
bool has_scalp_positions(const Names& channels);

/// One value per channel as SVG: red above zero, blue below, saturated at the largest magnitude.
std::string scalp_map(const Names& channels, const std::vector<double>& values);

}  // namespace spdnn::report
