#pragma once

#include <spdnn/geometry/iteration.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// A geometry of SPD matrices: how far apart two are, and what follows from that, such as means and
/// tangent vectors. Classifiers, losses and steps are written against this class alone.
///
/// A derived class implements `name`, `as_origin`, `between` and `weighted_mean`. It either
/// implements `log_map` and `exp_map`, or says that it has no tangent space. Its invariants are:
///  - d(A, B) = d(B, A) ≥ 0 and d(A, A) = 0, with a finite gradient there too.
///  - exp_map(log_map(X, P), P) = X, and the Frobenius norm of log_map(X, P) is d(X, P).
///  - The result for one pair does not depend on the others in the batch.
///  - d(sA, sB) = d(A, B) for every s > 0, unless it `depends_on_unit`.
///
/// A metric has no state. The registry owns one instance of each, which all threads share.
///
/// A *set* is a tensor N × [bands ×] n × n. Its bands form a product manifold: squared distances
/// add over them, and a mean has one matrix per band.
///
///     const Metric& metric = metric_named("affine_invariant");
///     Tensor distances = metric.distance(metric.mean(covariances), covariances);
class Metric {
 public:
  virtual ~Metric() = default;
  virtual std::string name() const = 0;

  /// Whether distances change when all matrices are multiplied by one number. Classifiers then
  /// remove the data's unit first.
  virtual bool depends_on_unit() const { return false; }

  /// Matrix by matrix; batch dimensions broadcast.
  Tensor squared_distance(const Tensor& a, const Tensor& b) const;
  Tensor distance(const Tensor& a, const Tensor& b) const;

  /// N × M, between two sets. Without a gradient, memory does not grow with the number of pairs.
  Tensor cross_squared_distances(const Tensor& rows, const Tensor& columns) const;
  Tensor cross_distances(const Tensor& rows, const Tensor& columns) const;
  /// N × N, within a set: exactly symmetric, with each pair computed once.
  Tensor pairwise_squared_distances(const Tensor& set) const;
  Tensor pairwise_distances(const Tensor& set) const;
  /// Between the members `first[k]` and `second[k]` of a set.
  Tensor indexed_squared_distances(const Tensor& set, const Tensor& first,
                                   const Tensor& second) const;

  /// The minimiser of Σ wₖ d²(·, Xₖ). Weights need not sum to 1; undefined means equal.
  Tensor mean(const Tensor& set, const Tensor& weights = {},
              const IterationOptions& options = {}) const;
  /// The minimiser of Σ wₖ d(·, Xₖ), by Weiszfeld's iteration.
  Tensor median(const Tensor& set, const Tensor& weights = {},
                const IterationOptions& options = {}) const;

  /// Whether `log_map`, `exp_map`, `geodesic` and `median` exist. They throw `InputError` if not.
  virtual bool has_tangent_space() const { return true; }
  /// The tangent vector from `base` to `x` in orthonormal coordinates: a symmetric matrix whose
  /// Frobenius norm is their distance.
  virtual Tensor log_map(const Tensor& x, const Tensor& base) const;
  virtual Tensor exp_map(const Tensor& tangent, const Tensor& base) const;
  /// Parallel transport of a tangent vector along the geodesic, where it has a closed form.
  virtual Tensor transport(const Tensor& tangent, const Tensor& from, const Tensor& to) const;
  /// The point a fraction `t` of the way from `a` to `b`. `t` is one number, or has one for each
  /// matrix or trial, with or without two more dimensions of size 1.
  virtual Tensor geodesic(const Tensor& a, const Tensor& b, const Tensor& t) const;
  Tensor geodesic(const Tensor& a, const Tensor& b, double t) const;

 protected:
  /// d²(A, B) = between(as_origin(A), as_target(B)): the work per matrix is apart from the work per
  /// pair.
  virtual Tensor as_origin(const Tensor& a) const = 0;
  virtual Tensor as_target(const Tensor& b) const { return b; }
  virtual Tensor between(const Tensor& origin, const Tensor& target) const = 0;
  /// `weights` is undefined, or sums to 1 and broadcasts against `set`.
  virtual Tensor weighted_mean(const Tensor& set, const Tensor& weights,
                               const IterationOptions& options) const = 0;

  static Tensor average(const Tensor& set, const Tensor& weights);
  /// A geodesic's `t`, shaped to broadcast against the matrices.
  static Tensor per_matrix(const Tensor& t, const Tensor& a, const Tensor& b);

  /// d² between `rows[first[k]]` and `columns[second[k]]`, per band.
  using PairFunction = std::function<Tensor(const Tensor& first, const Tensor& second)>;
  /// Does the work per matrix.
  virtual PairFunction pair_function(const Tensor& rows, const Tensor& columns) const;
  virtual int64_t pairs_at_once(const Tensor& set) const;
};

/// A metric that is a function of the eigenvalues of A⁻¹B, and so is invariant under X → WᵀXW.
class SpectralMetric : public Metric {
 protected:
  virtual Tensor from_eigenvalues(const Tensor& values) const = 0;
  /// The same from a matrix with those eigenvalues, written in eigen-functions. With it, the metric
  /// has second derivatives also where they repeat.
  using MatrixForm = Tensor (*)(const Tensor& x);
  virtual MatrixForm matrix_form() const { return nullptr; }

  Tensor as_origin(const Tensor& a) const override;
  Tensor between(const Tensor& origin, const Tensor& target) const override;
  PairFunction pair_function(const Tensor& rows, const Tensor& columns) const override;
  int64_t pairs_at_once(const Tensor& set) const override;
};

}  // namespace spdnn
