#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/log.h>
#include <spdnn/train/training_options.h>

namespace spdnn {

void TrainingOptions::bind(Fields& fields) {
  const Setting* task = fields.find("task");
  const bool regression = task != nullptr && task->value == "regression";
  losses = loss_registry().many(
      fields, "losses", {regression ? "mse" : "cross_entropy"},
      "List of the losses whose weighted sum training minimises; regression has `mse` by default");
  optimizer = optimizer_registry().one(fields, "optimizer", "sgd",
                                       "Optimizer that updates the network's weights");
  fields.section("training", [&](Fields& training) {
    training.option(
        "epochs", epochs,
        "Passes over the training set; 0 keeps the weights from start_from or from pretraining",
        {0, 1e7});
    training.option("batch_size", batch_size,
                    "Trials in each batch, which makes one update of the weights", kPositive);
    training.option(
        "clip_norm", clip_norm,
        "Scale the gradients down whenever their joint norm is above this; 0 never does",
        kNonNegative);
    training.option("balanced_batches", balanced_batches,
                    "Give every class an equal share of each batch");
    schedule =
        schedule_registry().one(training, "schedule", "constant",
                                "Schedule by which the learning rate changes from epoch to epoch");
    training.section("early_stopping", [&](Fields& stopping) {
      stopping.option("patience", patience,
                      "Stop after so many epochs without a better validation figure, and keep the "
                      "best weights; 0 never stops",
                      kNonNegative);
      stopping.choice("monitor", monitor,
                      {{"loss", Monitor::kLoss}, {"accuracy", Monitor::kAccuracy}},
                      "Validation figure that early stopping watches; in regression, accuracy "
                      "stands for the mean absolute error");
      stopping.unused_unless(patience > 0, {"monitor"}, "without patience");
    });
    training.section("mixup", [&](Fields& options) { mixup.bind(options); });
    training.option(
        "average_from", average_from,
        "Keep the mean of the weights after this epoch and all later ones; 0 keeps the last",
        kNonNegative);
    training.check(average_from == 0 || patience == 0, "average_from",
                   "choose either this or early stopping");
    training.option(
        "refit", refit,
        "Train again on training and validation data, for the epochs that validation chose");
    training.section("pretraining", [&](Fields& options) {
      options.option("epochs", pretraining.epochs,
                     "Epochs of pretraining on the other subjects, each of whom gets separately "
                     "fitted steps; 0 turns it off",
                     {0, 1e7});
      options.option("learning_rate", pretraining.learning_rate,
                     "Learning rate during pretraining; by default the optimizer's", kPositive);
      options.option("sessions", pretraining.sessions,
                     "The other subjects' sessions to pretrain on; empty uses all");
      options.unused_unless(pretraining.epochs > 0, {"learning_rate", "sessions"},
                            "without epochs");
    });
    training.option("start_from", start_from,
                    "A model.h5 whose network gives the first weights. For a model for each fold, "
                    "give a run folder, or a path with {fold} or {subject}");
    internal::bind_if_written(training, [&](Fields& later) {
      later.option("start_layers", start_layers,
                   "Take only so many first layers from start_from; auto takes all", kPositive);
    });
    training.check(!start_layers || !start_from.empty(), "start_layers",
                   "needs training.start_from");
    training.option(
        "freeze", freeze,
        "Layers, counted from 0, that keep the weights from start_from or from pretraining",
        kNonNegative);
    training.option("data_parallel", data_parallel,
                    "Under MPI, share each batch among the ranks, instead of the folds");
    internal::bind_if_written(training, [&](Fields& later) {
      later.option("together", together,
                   "Most trainings that a GPU takes as one; auto takes as many as fit in about "
                   "4 GB, up to 64",
                   {1, 1024});
    });
    training.option("checkpoint_seconds", checkpoint_seconds,
                    "Fewest seconds between two checkpoints; 0 writes one every epoch",
                    kNonNegative);
  });
  if (epochs == 0) return;
  for (const auto& loss : losses) {
    if (loss.make.first_epoch > epochs)
      warn(text(loss.place, ": has no effect, because training ends before its first_epoch"));
  }
  if (average_from > epochs)
    warn("training.average_from has no effect, because training ends before it");
  // A gap can only open at the first epoch or just after a loss ends.
  Indices starts{1};
  for (const auto& loss : losses)
    starts.push_back(std::min(loss.make.last_epoch.value_or(0), epochs - 1) + 1);
  for (const int64_t epoch : starts) {
    fields.check(
        std::ranges::any_of(losses, [&](const auto& loss) { return loss.make.active(epoch); }),
        "losses", text("no loss is active in epoch ", epoch));
  }
}

int64_t TrainingOptions::final_phase() const {
  int64_t start = 1;
  for (const auto& loss : losses) {
    const int64_t last = loss.make.last_epoch.value_or(epochs);
    if (loss.make.weight == 0 || loss.make.first_epoch > epochs) continue;
    start = std::max({start, loss.make.first_epoch, last < epochs ? last + 1 : 1});
  }
  return start;
}

}  // namespace spdnn
