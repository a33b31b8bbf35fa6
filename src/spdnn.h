#pragma once

/// The core of spdnn: matrix functions, metrics, the usual layers, optimizers, steps and
/// classifiers, stored models, and experiments. The other parts each have a header in the folder of
/// their kind.
///
///     spdnn::Pipeline model = spdnn::Pipeline::load("model.h5");
///     spdnn::Tensor scores = model.scores(spdnn::load_for_model(model, "new.edf"));

#include <spdnn/classifiers/mdm.h>
#include <spdnn/classifiers/tangent_logistic.h>
#include <spdnn/classifiers/vector_svm.h>
#include <spdnn/common/error.h>
#include <spdnn/common/version.h>
#include <spdnn/conditioning/procrustes.h>
#include <spdnn/conditioning/recenter.h>
#include <spdnn/conditioning/repair_rank.h>
#include <spdnn/conditioning/rescale.h>
#include <spdnn/conditioning/whiten.h>
#include <spdnn/data/step.h>
#include <spdnn/data/trials.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/experiment/config.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/experiment/run.h>
#include <spdnn/export/export.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/network.h>
#include <spdnn/layers/tangent_map.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/losses/boms.h>
#include <spdnn/losses/cross_entropy.h>
#include <spdnn/losses/facility_location.h>
#include <spdnn/losses/objective.h>
#include <spdnn/losses/rank_mi.h>
#include <spdnn/losses/regression.h>
#include <spdnn/model/model_data.h>
#include <spdnn/model/pipeline.h>
#include <spdnn/model/sliding_windows.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/optim/adam.h>
#include <spdnn/optim/sgd.h>
#include <spdnn/readers/recording.h>
#include <spdnn/reduction/features.h>
#include <spdnn/reduction/kmeans.h>
#include <spdnn/reduction/spatial_filters.h>
#include <spdnn/signal/covariance.h>
#include <spdnn/signal/stacked.h>
#include <spdnn/train/trainer.h>
