#include <spdnn/losses/boms.h>
#include <spdnn/losses/cross_entropy.h>
#include <spdnn/losses/facility_location.h>
#include <spdnn/losses/histogram.h>
#include <spdnn/losses/pair_losses.h>
#include <spdnn/losses/rank_mi.h>
#include <spdnn/losses/ranked_list.h>
#include <spdnn/losses/reb.h>
#include <spdnn/losses/regression.h>
#include <spdnn/losses/signal_to_noise.h>
#include <spdnn/losses/zscore_rank.h>

namespace spdnn {

const std::vector<Registry<EmbeddingLossFactory>::Entry>& embedding_losses() {
  static const std::vector<Registry<EmbeddingLossFactory>::Entry> entries{
      {"contrastive",
       "Pulls trials of the same class together and pushes those of different classes beyond a "
       "margin",
       configure_contrastive},
      {"triplet", "Keeps each trial nearer to one of its own class than to one of another class",
       configure_triplet},
      {"margin",
       "Learns a distance that pairs of the same class stay below and pairs of different classes "
       "exceed",
       configure_margin},
      {"ranked_list",
       "Keeps all trials of a trial's own class nearer to it than all trials of other classes",
       configure_ranked_list},
      {"histogram",
       "Lowers the overlap between the histograms of similarities within classes and between "
       "classes",
       configure_histogram},
      {"signal_to_noise",
       "Compares two trials by the variance of their difference over the variance of the first, a "
       "noise-to-signal ratio (DSML)",
       configure_signal_to_noise},
      {"facility_location", "Makes the classes the best clustering of each batch by medoids",
       configure_facility_location},
      {"rank_mi",
       "Raises the mutual information between a pair's distance and whether its classes match",
       configure_rank_mi},
  };
  return entries;
}

static Registry<LossFactory>::Configure on_classes(std::function<ObjectiveFactory(Fields&)> own) {
  return [configure = weighted(std::move(own))](Fields& fields) {
    LossFactory factory = configure(fields);
    factory.needs_classes = true;
    return factory;
  };
}

Registry<LossFactory>& loss_registry() {
  static Registry<LossFactory> registry = [] {
    Registry<LossFactory> all(
        "loss", {{"cross_entropy", "Softmax cross-entropy of the last layer's output",
                  on_classes(configure_cross_entropy)},
                 {"mse", "Mean squared error of the last layer's output, for `task: regression`",
                  weighted(configure_mse)},
                 {"zscore_rank",
                  "Keeps each trial near the mean of its class and far from those of other "
                  "classes, by the z-score of the distance",
                  on_classes(configure_zscore_rank)},
                 {"reb",
                  "Clusters the training trials and trains each learner of a `bank` layer on its "
                  "own cluster (Riemannian Embedding Banks)",
                  on_classes(configure_reb)},
                 {"boms",
                  "Learns a few matrices per class, called codewords, and draws each trial towards "
                  "the nearest one of its class",
                  on_classes(configure_boms)}});
    for (const auto& entry : embedding_losses()) {
      all.add(entry.type, entry.summary, on_classes([&entry](Fields& fields) -> ObjectiveFactory {
                return [make = entry.configure(fields)](const LossContext& context) {
                  embedding_signature(context.model);
                  return make();
                };
              }));
    }
    return all;
  }();
  return registry;
}

}  // namespace spdnn
