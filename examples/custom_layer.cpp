// Registers a layer that learns a matrix power, which a config can then name like any other.
// Only a program that registers the layer can load the models that have it.
//
//     custom_layer configs/quickstart.yaml runs/power
#include <spdnn/experiment/run.h>
#include <spdnn/layers/layer.h>
#include <spdnn/linalg/eigen_function.h>

#include <iostream>

using namespace spdnn;

/// X → Xᵖ with a learned p. Autograd gives the gradient, since `powm` is differentiable.
class PowerImpl : public torch::nn::Cloneable<PowerImpl>, public Lowerable {
 public:
  explicit PowerImpl(double start) : start_(start) { PowerImpl::reset(); }

  /// Parameters are made here, so that a clone gets its own.
  void reset() override {
    exponent_ = register_parameter("exponent", at::scalar_tensor(start_, at::kDouble));
  }

  Tensor forward(const Tensor& x) { return powm(x, exponent_); }

  /// This lets the live decoder run it. TorchScript needs nothing.
  void lower(Lowering& program) const override { program.power(exponent_); }

 private:
  double start_;
  Tensor exponent_;
};
TORCH_MODULE(Power);

/// Declares the layer's options, and says that it maps SPD matrices to SPD matrices of that size.
LayerFactory configure_power(Fields& fields) {
  double start = 1;
  fields.option("start", start, "The exponent before training", kPositive);
  return same_shape<Power>(Space::kSpd, Space::kSpd, start);
}

int main(int argc, char** argv) try {
  require(argc == 3, "usage: custom_layer CONFIG OUT");
  layer_registry().add("power", "Raises each matrix to a learned power", configure_power);

  // This has the effect of --set. The config's file could name the layer just as well.
  const std::string layers =
      "model.layers=[{type: power, start: 0.5}, {type: bimap, size: 18}, logeig, vectorize, "
      "linear]";
  const Experiment experiment(Config::read(read_config(argv[1], {layers})));
  std::cout << run(experiment, argv[2]).table();
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
