#include <spdnn/model/step_registry.h>
#include <spdnn/reduction/recenter.h>
#include <spdnn/reduction/reject_outliers.h>
#include <spdnn/reduction/repair_rank.h>
#include <spdnn/reduction/rescale.h>
#include <spdnn/reduction/whiten.h>
#include <spdnn/signal/covariance.h>

namespace spdnn {

Registry<StepFactory>& step_registry() {
  static Registry<StepFactory> registry(
      "step",
      {
          {"covariance", "Signals to covariance matrices; added if signals need it",
           configure_covariance},
          {"repair_rank", "Makes rank-deficient matrices positive definite; always added",
           configure_repair_rank},
          {"rescale", "Removes the data's unit; added before a network if no step does that",
           configure_rescale},
          {"whiten", "Moves the training mean to the identity", configure_whiten},
          {"recenter",
           "Moves each subject's or day's own mean to the identity; uses unlabelled test data",
           configure_recenter},
          {"potato", "Drops outlying training trials", configure_potato},
      });
  return registry;
}

}  // namespace spdnn
