#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/geometry/metrics.h>

namespace spdnn {

enum class Center : uint8_t { kMean, kMedian };

struct MdmOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  TORCH_ARG(Center, center) = Center::kMean;
  /// The metric of the centres, and that of FgMDM's tangent space. Each is empty for `metric`.
  TORCH_ARG(std::string, mean_metric);
  TORCH_ARG(std::string, map_metric);

 public:
  void bind(Fields& fields, bool needs_tangent_space = false);
};

/// Minimum distance to mean (Barachant et al. 2012): the class whose centre is nearest. The scores
/// are softmax(−d²), with the data's unit removed if the metric depends on it.
///
///     Mdm mdm(MdmOptions().metric("log_euclidean").center(Center::kMedian));
///     mdm.fit(covariances, labels);
class Mdm : public Classifier, public Lowerable {
 public:
  explicit Mdm(MdmOptions options = {}) : options_(std::move(options)) {}

  bool takes_weights() const override { return true; }
  bool take_logarithms() override;
  Tensor scores(const Tensor& x) const override;
  /// trials × classes, without the data's unit.
  virtual Tensor squared_distances(const Tensor& x) const;
  const Tensor& centers() const { return stored("centers"); }
  void lower(Lowering& program) const override;

 protected:
  void learn(const Labelled& training) override;
  const Metric& metric() const { return metric_named(options_.metric()); }
  const MdmOptions& options() const { return options_; }
  /// From matrices without their unit.
  void lower_scores(Lowering& program) const;

 private:
  friend class FgMdm;
  MdmOptions options_;
};

/// MDM after geodesic filtering (Barachant et al. 2013): in the tangent space at the training mean,
/// each matrix keeps only its part along the Fisher discriminant directions.
class FgMdm : public Mdm {
 public:
  using Mdm::Mdm;
  bool take_logarithms() override;
  Tensor squared_distances(const Tensor& x) const override {
    return Mdm::squared_distances(filtered(x));
  }
  void lower(Lowering& program) const override;

 protected:
  void learn(const Labelled& training) override;

 private:
  const Metric& map_metric() const;
  Tensor filtered(const Tensor& x) const;
};

/// classes × [bands ×] n × n
Tensor class_centers(const Tensor& x, const std::vector<Indices>& members,
                     const MdmOptions& options, const Tensor& weights = {});

ClassifierFactory configure_mdm(Fields& fields);
ClassifierFactory configure_fgmdm(Fields& fields);

}  // namespace spdnn
