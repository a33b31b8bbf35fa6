// Registers a focal loss, which a config can then name like any other.
//
//     custom_loss configs/quickstart.yaml runs/focal
#include <spdnn/experiment/run.h>
#include <spdnn/losses/objective.h>

#include <iostream>

using namespace spdnn;

/// The mean of −(1 − p)^γ log p, where p is the probability of the right class.
class FocalLoss : public torch::nn::Module, public Objective {
 public:
  explicit FocalLoss(double gamma) : gamma_(gamma) {}

  int64_t depth(const BuiltNetwork& model) const override { return model.network->size(); }

  Tensor evaluate(Batch& batch) override {
    const Tensor log_p = batch.output().log_softmax(1).gather(1, batch.labels().unsqueeze(1));
    return -((1 - log_p.exp()).pow(gamma_) * log_p).mean();
  }

 private:
  double gamma_;
};

ObjectiveFactory configure_focal(Fields& fields) {
  double gamma = 2;
  fields.option("gamma", gamma, "How much easy trials are discounted", kNonNegative);
  return [gamma](const LossContext&) { return std::make_shared<FocalLoss>(gamma); };
}

int main(int argc, char** argv) try {
  require(argc == 3, "usage: custom_loss CONFIG OUT");
  loss_registry().add("focal", "Cross-entropy that favours hard trials", weighted(configure_focal));
  const Experiment experiment(
      Config::read(read_config(argv[1], {"losses={type: focal, gamma: 1}"})));
  std::cout << run(experiment, argv[2]).table();
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
