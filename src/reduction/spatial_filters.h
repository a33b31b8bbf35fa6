#pragma once

#include <spdnn/data/step.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/lowering/lowering.h>

namespace spdnn {

struct SpatialFilterOptions {
  /// The most that are kept, for each band. Smaller matrices keep one per row.
  TORCH_ARG(int64_t, filters) = 4;
  /// Whether a trial becomes the logarithms of its filtered variances, or else the matrix WᵀXW.
  TORCH_ARG(bool, log) = true;
};

/// A base for steps that learn filters W in closed form, for each band apart.
class SpatialFilter : public Step, public Lowerable {
 public:
  Signature output(const Signature& input) const override;
  Trials transform(Trials trials) const override;
  /// [bands ×] channels × filters, the best first.
  const Tensor& filters() const { return stored("filters"); }
  void lower(Lowering& program) const override;

 protected:
  explicit SpatialFilter(SpatialFilterOptions options);
  void learn(const Trials& training, const Random& random) override;
  /// channels × `count`, for the matrices `x` of one band of `training`.
  virtual Tensor best_filters(const Tensor& x, const Trials& training, int64_t count) const = 0;

 private:
  SpatialFilterOptions options_;
};

struct CspOptions {
  TORCH_ARG(SpatialFilterOptions, output);
  /// Of the class means.
  TORCH_ARG(std::string, metric) = "euclidean";
  /// α of Lotte and Guan (2011), as a share of the mean variance. It needs two classes.
  TORCH_ARG(double, tikhonov) = 0;
};

/// Common spatial patterns. For two classes, the filters are the generalised eigenvectors of the
/// class means whose variance differs most. For more, they diagonalise all means jointly (Pham
/// 2001), and are ranked by their information on the class (Grosse-Wentrup and Buss 2008).
///
///     Csp csp(CspOptions().output(SpatialFilterOptions().filters(6)));
///     csp.fit(training);
class Csp : public SpatialFilter {
 public:
  explicit Csp(CspOptions options = {});
  void set_classes(const Names& classes) override;

 protected:
  Tensor best_filters(const Tensor& x, const Trials& training, int64_t count) const override;

 private:
  CspOptions options_;
};

/// Source power comodulation (Dähne et al. 2014): the filters whose variance covaries most with the
/// trials' `targets`.
class Spoc : public SpatialFilter {
 public:
  explicit Spoc(SpatialFilterOptions options = {});

 protected:
  Tensor best_filters(const Tensor& x, const Trials& training, int64_t count) const override;
};

StepFactory configure_csp(Fields& fields);
StepFactory configure_spoc(Fields& fields);

}  // namespace spdnn
