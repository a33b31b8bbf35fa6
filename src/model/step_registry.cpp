#include <spdnn/conditioning/procrustes.h>
#include <spdnn/conditioning/recenter.h>
#include <spdnn/conditioning/reject_outliers.h>
#include <spdnn/conditioning/repair_rank.h>
#include <spdnn/conditioning/rescale.h>
#include <spdnn/conditioning/whiten.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/reduction/features.h>
#include <spdnn/reduction/kmeans.h>
#include <spdnn/reduction/musume.h>
#include <spdnn/reduction/select_channels.h>
#include <spdnn/reduction/spatial_filters.h>
#include <spdnn/signal/augmented.h>
#include <spdnn/signal/channels.h>
#include <spdnn/signal/covariance.h>
#include <spdnn/signal/dropouts.h>
#include <spdnn/signal/em_covariance.h>
#include <spdnn/signal/epochs.h>
#include <spdnn/signal/filters.h>
#include <spdnn/signal/missing.h>
#include <spdnn/signal/resample.h>
#include <spdnn/signal/stacked.h>

namespace spdnn {

Registry<StepFactory>& step_registry() {
  static Registry<StepFactory> registry(
      "step",
      {
          {"pick", "Keeps or drops channels by name", configure_pick},
          {"mark_bad", "Declares channels or times as missing", configure_mark_bad},
          {"rereference", "Subtracts the average of some or all channels", configure_rereference},
          {"resample", "Changes the sampling rate", configure_resample},
          {"bandpass", "Filters the signal with a Butterworth band-pass, low-pass or high-pass",
           configure_bandpass},
          {"notch", "Removes mains noise with a Butterworth band-stop filter", configure_notch},
          {"filter_bank",
           "Splits the signal into frequency bands, with one band-pass filter for each",
           configure_filter_bank},
          {"standardize", "Standardises each channel by its exponential moving mean and variance",
           configure_standardize},
          {"epochs", "Cuts a recording into trials at its events", configure_epochs},
          {"windows", "Cuts trials into sliding windows", configure_windows},
          {"reject", "Drops trials by their amplitude", configure_reject},
          {"simulate_popping",
           "Simulates loose electrodes by marking random channels of each trial as missing",
           configure_simulate_popping},
          {"simulate_blinks",
           "Simulates blinks by marking some channels as missing for short times",
           configure_simulate_blinks},
          {"knn_impute", "Fills missing samples from similar ones", configure_knn_impute},
          {"time_delay", "Adds delayed copies of the channels", configure_time_delay},
          {"stack_bands",
           "Stacks the frequency bands of a signal as channels, so that one covariance spans them "
           "all",
           configure_stack_bands},
          {"erp",
           "Adds each class's mean event-related response to every trial, as further channels",
           configure_erp},
          {"xdawn",
           "Applies xDAWN's spatial filters, which enhance event-related responses, and adds the "
           "classes' filtered mean responses to each trial",
           configure_xdawn},
          {"covariance",
           "Turns each trial's signal into a covariance matrix. It is added for you if the model "
           "needs matrices",
           configure_covariance},
          {"block_covariance",
           "Estimates block-diagonal covariances, with one estimate for each block of channels",
           configure_block_covariance},
          {"em_covariance",
           "Estimates covariances of signals with missing samples, by expectation-maximisation "
           "(EM)",
           configure_em_covariance},
          {"masked_covariance",
           "Estimates each trial's covariance from the channels that miss no sample, for "
           "`masked_mdm`",
           configure_masked_covariance},
          {"shrink", "Blends each matrix with a scaled identity", configure_shrink},
          {"repair_rank",
           "Makes rank-deficient matrices positive definite. It is added for you where the steps "
           "give the model complete matrices, but not before a network that takes signals",
           configure_repair_rank},
          {"rescale",
           "Multiplies the data by one fitted factor, so that its unit does not matter. It is "
           "added before a network if no step sets the scale",
           configure_rescale},
          {"whiten",
           "Transforms all matrices so that the mean of the training matrices becomes the identity",
           configure_whiten},
          {"recenter",
           "Moves each subject's or day's own mean to the identity; uses unlabelled test data",
           configure_recenter},
          {"stretch",
           "Gives every recentred subject or day the same spread; uses unlabelled test data",
           configure_stretch},
          {"rotate",
           "Turns recentred subjects or days so that their class means match one target's",
           configure_rotate},
          {"potato",
           "Drops training trials that lie far from the mean, by the Riemannian potato's z-score "
           "of the distance",
           configure_potato},
          {"select_channels",
           "Keeps the channels that best separate the classes, by backward elimination",
           configure_select_channels},
          {"musume",
           "Learns several subspaces that separate the classes, and projects the matrices onto the "
           "best (MUSUME)",
           configure_musume},
          {"csp",
           "Applies common spatial patterns (CSP), the spatial filters whose output variance "
           "differs most between classes",
           configure_csp},
          {"spoc",
           "Applies source power comodulation (SPoC), the spatial filters whose output variance "
           "follows the target of a regression",
           configure_spoc},
          {"tangent_space",
           "Turns each matrix into a vector in the tangent space at the training mean",
           configure_tangent_space},
          {"kmeans",
           "Finds centres by k-means, without labels, and turns each matrix into its distances "
           "from them",
           configure_kmeans},
          {"potato_score",
           "Turns each matrix into the z-score of its distance from the training mean (the "
           "Riemannian potato)",
           configure_potato_score},
          {"flatten", "Turns each trial's signal into one vector of all its samples",
           configure_flatten},
          {"select_features", "Keeps the entries of vectors that tell most about the class",
           configure_select_features},
      });
  return registry;
}

}  // namespace spdnn
