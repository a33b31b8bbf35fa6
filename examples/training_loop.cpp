// spdnn's layers and optimizer in an ordinary LibTorch training loop, on simulated EEG.
#include <spdnn/conditioning/whiten.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/network.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/optim/sgd.h>
#include <spdnn/signal/simulation.h>

#include <torch/nn/modules/linear.h>

#include <iostream>

int main() try {
  using namespace spdnn;
  torch::manual_seed(0);
  const Trials trials = simulate(SimulationOptions().subjects(1));
  const std::vector<Indices> days = trials.partition({"session"});
  Whiten whiten;
  whiten.fit(trials.subset(days[0]));
  const Tensor x = whiten.transform(trials).x;
  const Tensor y = index_tensor(class_indices(trials.labels, distinct(trials.labels)));

  Network network(BiMap(22, 18), ReEig(), LogEig(), Vectorize(), torch::nn::Linear(171, 4));
  network->to(torch::kFloat64);
  RiemannianSGD optimizer(constrained_parameters(*network), RiemannianSGDOptions(0.01));
  const Tensor training = index_tensor(days[0]);
  for (int epoch = 0; epoch < 40; ++epoch) {
    for (const Tensor& batch : training.index({torch::randperm(training.size(0))}).split(32)) {
      optimizer.zero_grad();
      torch::cross_entropy_loss(network(x.index({batch})), y.index({batch})).backward();
      optimizer.step();
    }
  }
  const Tensor hits = network(take_rows(x, days[1])).argmax(1) == take_rows(y, days[1]);
  std::cout << "second-day accuracy " << hits.to(torch::kFloat64).mean().item<double>() << "\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
