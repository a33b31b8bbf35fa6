#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace spdnn::internal {

/// A 95% confidence interval; NaN if there is none.
struct Interval {
  double low = NAN;
  double high = NAN;
};

/// Student's interval of the mean of two or more independent values.
Interval mean_interval(const std::vector<double>& values);
/// Wilson's interval of a share of so many trials.
Interval share_interval(double share, int64_t trials);
/// The least share of hits that guessing reaches with a probability of at most 5%, if each trial is
/// a hit with that `chance`. NaN if even all hits are more likely than that.
double binomial_threshold(double chance, int64_t trials);

/// Hanley and McNeil's interval of the ROC-AUC of so many trials of one class against the `others`.
Interval area_interval(double area, double trials, double others);
/// The ROC-AUC that guessing exceeds with a probability of 5%, by the normal law of Mann and
/// Whitney's U.
double area_threshold(double trials, double others);

}  // namespace spdnn::internal
