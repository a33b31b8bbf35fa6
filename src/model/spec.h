#pragma once

#include <spdnn/classifiers/classifier.h>
#include <spdnn/data/step.h>
#include <spdnn/layers/layer.h>

namespace spdnn {

/// "None of these": the keys under `model.unknown`.
struct UnknownOptions {
  /// The share of the known classes' trials that may be called unknown. At 0, none ever is.
  double false_rejection_rate = 0;
  /// Of the z-scores; empty for that of the embedding.
  std::string metric;
};

/// What a pipeline is made of: the keys `task`, `dtype`, `steps` and `model` of a config.
struct PipelineSpec {
  /// Of the network and the classifier. Steps always run in float64.
  at::ScalarType dtype = at::kDouble;
  std::vector<Component<StepFactory>> steps;
  std::vector<Component<LayerFactory>> layers;
  Component<ClassifierFactory> classifier;
  /// "subject", "session" or "run": what a layer that adapts treats as one domain.
  std::string domain = "session";
  Task task = Task::kClassification;
  /// The models of an ensemble, which follow the steps in place of layers and a classifier.
  std::vector<PipelineSpec> members;
  /// A member's steps all run inside the model, since the files are read for the whole ensemble.
  bool is_member = false;
  UnknownOptions unknown;

  /// Whether it, or one of its members, has layers.
  bool trains() const;

  void bind(Fields& fields);
  static PipelineSpec parse(const Setting& setting);
  Setting resolved() const;

  /// Adds the steps that data in `space` needs and the config left out: `covariance`, `repair_rank`
  /// and, before a network, `rescale`.
  void complete(Space space);

  /// How many steps at the start learn nothing. They are the *preparation*, which runs once per
  /// file.
  int64_t preparation_size() const;
};

}  // namespace spdnn
