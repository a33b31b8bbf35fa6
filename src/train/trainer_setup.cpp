// How a trainer builds its losses and its optimizer; trainer.h declares it.
#include <spdnn/common/log.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/internal/idle_losses.h>
#include <spdnn/train/trainer.h>

namespace spdnn {
namespace {

TrainingOptions with_default_parts(TrainingOptions options, bool regression) {
  if (!options.losses.empty() && options.optimizer.make && options.schedule.make) return options;
  TrainingOptions defaults;
  Fields nothing(regression ? Setting::map().set("task", Setting("regression")) : Setting(), "");
  defaults.bind(nothing);
  if (options.losses.empty()) options.losses = defaults.losses;
  if (!options.optimizer.make) options.optimizer = defaults.optimizer;
  if (!options.schedule.make) options.schedule = defaults.schedule;
  return options;
}

}  // namespace

Trainer::Trainer(Pipeline& model, const TrainingOptions& options, Examples training,
                 Examples validation, const Random& random)
    : model_(Pipeline::Sharing(), model),
      options_(with_default_parts(options, model.regresses())),
      training_(std::move(training)),
      validation_(std::move(validation)),
      random_(random) {
  require(options.patience == 0 || validation_.size() > 0,
          "training.early_stopping needs validation data; set evaluation.validation.fraction");
  Network& network = model.network().network;
  for (const int64_t index : options.freeze) {
    require(index < network->size(), "training.freeze: there is no layer ", index,
            "; they count from 0 to ", network->size() - 1);
    for (const Tensor& parameter : network->layer(index)->parameters())
      parameter.requires_grad_(false);
  }
  if (model_.regresses()) prepare_regression();
  std::vector<Parameter> parameters = constrained_parameters(*model.network().network);
  const LossContext context{model.network(), model.data().classes, training_.labels};
  with_torch_seed(random.fork("losses").seed(), [&] {
    for (const auto& spec : options_.losses) {
      const std::string needs_classes =
          spec.place + ": needs classes, but the task is regression; use `mse`";
      require(!model_.regresses() || !spec.make.needs_classes, needs_classes);
      losses_.push_back({&spec, at_place(spec.place, [&] { return spec.make.build(context); })});
      require(losses_.back().objective->regresses() == model_.regresses(), needs_classes);
    }
  });
  std::ranges::stable_sort(
      losses_, {}, [&](const Loss& loss) { return loss.objective->depth(model.network()); });
  const bool head_is_untrained =
      !model.spec().classifier.make && model.network().embedding_depth() < network->size() &&
      losses_.back().objective->depth(model.network()) <= model.network().embedding_depth();
  if (head_is_untrained) {
    warn(
        "no loss trains the layers after the embedding, which give the scores; add "
        "`cross_entropy`, or set model.classifier");
  }
  const int64_t trained = head_is_untrained ? model.network().embedding_depth() : network->size();
  for (int64_t i = 0; i < trained; ++i)
    watch(*network->layer(i), text("layer ", i, " (", model.spec().layers[i].type, ")"));

  history_.columns = {"epoch", "learning_rate"};
  const bool weighted = training_.weights.defined();
  require(!weighted || options.mixup.alpha == 0, "training.mixup cannot use weights on the trials");
  for (const Loss& loss : losses_) {
    require(!weighted || loss.objective->takes_weights(), loss.spec->place,
            ": cannot use weights on the trials");
    move_module(loss.objective->module(), model.device(), model.spec().dtype);
    std::ranges::move(constrained_parameters(loss.objective->module()),
                      std::back_inserter(parameters));
    if (loss.spec->make.weight > 0 && loss.spec->make.first_epoch <= options_.epochs) {
      watch(loss.objective->module(), "the loss " + loss.spec->type);
      internal::warn_if_distances_are_fixed(*loss.spec, *loss.objective, model.network(),
                                            training_);
    }
    const bool repeated = std::ranges::count(history_.columns, loss.spec->type) > 0;
    history_.columns.push_back(loss.spec->type +
                               (repeated ? text("_", history_.columns.size() - 1) : ""));
  }
  history_.columns.insert(
      history_.columns.end(),
      {"loss", "validation_loss", model_.regresses() ? "validation_mae" : "validation_accuracy"});
  optimizer_ = options_.optimizer.make(parameters);
  base_rate_ = options.learning_rate.value_or(optimizer_->defaults().get_lr());
}

void Trainer::watch(const torch::nn::Module& module, const std::string& place) {
  for (const auto& parameter : module.named_parameters()) {
    if (parameter->requires_grad())
      unreached_.emplace_back(text("`", parameter.key(), "` of ", place), parameter.value());
  }
}

void Trainer::prepare_regression() {
  require(training_.targets.defined() && (validation_.size() == 0 || validation_.targets.defined()),
          "regression needs the examples' targets");
  require(options_.mixup.alpha == 0 && !options_.balanced_batches,
          "training.mixup and training.balanced_batches need classes, but the task is regression");
  const Tensor deviation = training_.targets.std(/*unbiased=*/false);
  target_scale_ = at::stack({training_.targets.mean(), at::where(deviation > 0, deviation, 1)});
  if (model_.target_scale_.defined()) model_.target_scale_.copy_(target_scale_);
}

}  // namespace spdnn
