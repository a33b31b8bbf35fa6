#pragma once

#include <vector>

namespace spdnn {

/// The two-sided p-value of Wilcoxon's signed-rank test on paired differences. Zeros are dropped.
/// As in SciPy, it is exact up to 13 pairs, or 50 without ties or zeros, and else from the normal
/// law.
double wilcoxon_p(std::vector<double> differences);

/// Holm's correction of p-values for multiple comparisons.
std::vector<double> holm(const std::vector<double>& p_values);

}  // namespace spdnn
