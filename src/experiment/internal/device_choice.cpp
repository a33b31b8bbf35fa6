#include <spdnn/common/internal/silence.h>
#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/device_choice.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/failure.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/internal/company.h>

#include <iomanip>

namespace spdnn::internal {
namespace {

/// The shortest of a few calls, after one that loads the device's code and fills its caches.
double best_seconds(const std::function<void()>& work) {
  work();
  double best = HUGE_VAL;
  for (int i = 0; i < 2; ++i) {
    const Stopwatch clock;
    work();
    best = std::min(best, clock.seconds());
  }
  return best;
}

/// A few batches with the labels and domains of a fold's trials, and made-up values.
Examples rehearsal_examples(const Experiment& experiment, const Pipeline& model) {
  constexpr int64_t kBatches = 4;
  const Indices& all = experiment.folds().front().fitted();
  const Indices rows =
      take(all, stratified_sample(
                    examples_without_features(model, take(experiment.trials().labels, all)).labels,
                    std::min(std::ssize(all), kBatches * experiment.config().training.batch_size),
                    Random(0)));
  Examples examples = examples_without_features(model, take(experiment.trials().labels, rows));
  const Signature& input = model.network().signatures.front();
  Random random(0);
  examples.x =
      (input.space == Space::kVector ? random_normal({examples.size(), input.elements()}, random)
                                     : example_trials(input, examples.size()).x)
          .to(model.spec().dtype);
  if (!model.network().network->adapts()) return examples;
  examples.domains.resize(rows.size());
  int64_t domain = 0;
  for (const Indices& own :
       experiment.trials().subset(rows).partition(group_key(model.spec().domain))) {
    for (const int64_t trial : own) examples.domains[trial] = domain;
    ++domain;
  }
  return examples;
}

/// The time that one step of one training takes up, while so many `copies` share the device.
double seconds_per_step(const Config& config, const Pipeline& model, Examples examples,
                        at::Device device, int64_t copies) {
  TrainingOptions options = config.training;
  options.patience = options.average_from = 0;
  options.data_parallel = false;
  options.learning_rate = 1e-6;  // Made-up trials must not make it diverge.
  for (Component<LossFactory>& loss : options.losses) {
    loss.make.first_epoch = 1;
    loss.make.last_epoch.reset();
  }
  options.epochs = 3;
  examples.x = examples.x.to(device);
  std::vector<Trainer> trainers;
  trainers.reserve(copies);
  for (int64_t i = 0; i < copies; ++i) {
    Pipeline copy(model.spec(), model.data());
    copy.to(device);
    trainers.emplace_back(copy, options, examples, Examples(), Random(i));
  }
  const auto epoch = [&](int64_t i) {
    const Silence silence;
    trainers[i].run_epoch();
  };
  const double seconds = best_seconds([&] {
    if (device.is_cpu() || options.stack_size == 1) return parallel_jobs(copies, epoch);
    jobs_in_company(copies, copies, epoch);
  });
  const History& history = trainers.front().history();
  return seconds * static_cast<double>(history.epochs()) /
         static_cast<double>(history.steps * copies);
}

/// Without a network, the time goes into eigen-functions of all of a fold's matrices.
double seconds_per_logarithm(const Experiment& experiment, at::Device device) {
  constexpr int64_t kMostValues = int64_t{1} << 21;
  const int64_t n = experiment.store().layout().signature().rows();
  const int64_t count = std::clamp<int64_t>(kMostValues / (n * n), 1,
                                            std::ssize(experiment.folds().front().fitted()));
  const Tensor x = example_trials({Space::kSpd, {n, n}}, count).x.to(device);
  return best_seconds([&] { logm(x).sum().item<double>(); });
}

struct Timing {
  std::string work;
  double on_cpu;
  double on_gpu;
};

Timing time_both(const Experiment& experiment, int64_t runs) {
  const Silence silence;
  const Config& config = experiment.config();
  if (!config.pipeline.trains()) {
    return {"the logarithm of a fold's matrices", seconds_per_logarithm(experiment, at::kCPU),
            gpus().seconds(seconds_per_logarithm(experiment, config.device))};
  }
  Pipeline whole =
      FoldFit(config, experiment.store(), experiment.folds().front()).build(config.pipeline);
  const Pipeline& model = *networks_of(whole).front();
  const Examples examples = rehearsal_examples(experiment, model);
  const int64_t all = runs * std::ssize(experiment.folds());
  const int64_t jobs =
      config.training.shares_batches() ? 1 : (all + cluster().size - 1) / cluster().size;
  const int64_t side_by_side = std::min<int64_t>(jobs, at::get_num_threads());
  const int64_t stacked =
      std::min(jobs * network_count(config.pipeline), config.training.stack_size);
  return {stacked > 1 ? text("a training step, with ", stacked, " as one on the GPU,")
                      : "a training step",
          seconds_per_step(config, model, examples, at::kCPU, side_by_side),
          gpus().seconds(seconds_per_step(config, model, examples, config.device,
                                          stacked > 1 ? stacked : side_by_side))};
}

}  // namespace

void DeviceChoice::settle(Config& config, bool takes_gpu) {
  config.untimed_gpu_.reset();
  if (takes_gpu) return;
  config.device = at::kCPU;
  config.bound_.set("device", Setting("cpu"));
  config.training.stack_size = 1;
}

Experiment DeviceChoice::among_runs(const Config& config, int64_t runs) {
  return {config, runs};
}

void DeviceChoice::time(Experiment& experiment, int64_t runs) {
  Config& config = experiment.config_;
  if (!is_open(config)) return;
  const std::string gpu = text("cuda:", int{config.device.index()});
  bool takes_gpu = false;
  try {
    const Timing timing = time_both(experiment, runs);
    takes_gpu = timing.on_gpu < timing.on_cpu;
    log_line(text("device: auto takes ", takes_gpu ? gpu : "the CPU", ", because ", timing.work,
                  " took ", std::setprecision(3), 1e3 * timing.on_cpu, " ms on the CPU and ",
                  1e3 * timing.on_gpu, " ms on ", gpu));
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception& error) {
    log_line(text("device: auto takes the CPU, because ", gpu,
                  " could not be timed against it: ", failure_line(error)));
  }
  settle(config, takes_gpu);
  config.device_was_timed_ = true;
}

std::optional<Experiment> DeviceChoice::overruled_by_ranks(const Experiment& experiment) {
  const Config& config = experiment.config();
  const auto on_cpus = sum_over_ranks(at::scalar_tensor(config.device.is_cpu())).item<double>();
  if (on_cpus == 0 || config.device.is_cpu() || !config.device_was_timed_) return {};
  log_line("device: auto takes the CPU after all, because another rank does");
  Experiment copy = experiment;
  settle(copy.config_, /*takes_gpu=*/false);
  return copy;
}

}  // namespace spdnn::internal
