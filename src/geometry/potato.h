#pragma once

#include <spdnn/geometry/metric.h>

namespace spdnn {

/// A Riemannian potato: a reference matrix, and a log-normal model of the distances d to it. Each
/// member may have a leading dimension of classes.
struct Potato {
  Tensor reference;
  Tensor log_mean;      ///< log μ, the mean of log d.
  Tensor log_variance;  ///< log² σ, the variance of log d.

  /// `weights` has one per member, or is undefined for equal ones.
  static Potato fit(const Tensor& set, const Metric& metric, const Tensor& weights = {});
  /// One potato for each list of members.
  static Potato fit_each(const Tensor& set, const std::vector<Indices>& members,
                         const Metric& metric, const Tensor& weights = {});

  /// log σ, which is never 0.
  Tensor spread() const;
  /// log(d / μ) / log σ, from squared distances to the reference.
  Tensor z_scores(const Tensor& squared_distances) const;
};

/// log d from d², finite at d = 0 and with a zero gradient there.
Tensor log_distance(const Tensor& squared_distances);

}  // namespace spdnn
