// A library that adds a layer to the program itself, and to Python through `spdnn.load_plugin`.
//
//     spdnn --plugin plugin.so list soft_reeig
#include <spdnn/layers/layer.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/optim/parameters.h>

using namespace spdnn;

/// λ → √(λ² + ε²) with a learned ε: a ReEig without its kink.
class SoftReEigImpl : public torch::nn::Cloneable<SoftReEigImpl>, public TensorMembers {
 public:
  explicit SoftReEigImpl(double floor) : start_(floor) { SoftReEigImpl::reset(); }

  void reset() override {
    log_floor_ = register_parameter("log_floor", at::scalar_tensor(std::log(start_), at::kDouble));
  }

  Tensor forward(const Tensor& x) {
    return eigen_function(x, [&](const Tensor& values) { return values.hypot(log_floor_.exp()); });
  }

  /// Only `spdnn.nn.Network` in Python needs this.
  std::vector<Tensor*> tensor_members() override { return {&log_floor_}; }

 private:
  double start_;
  Tensor log_floor_;
};
TORCH_MODULE(SoftReEig);

extern "C" void spdnn_register() {
  layer_registry().add("soft_reeig", "Lifts small eigenvalues smoothly", [](Fields& fields) {
    double floor = 0.1;
    fields.option("floor", floor, "The least eigenvalue before training", kPositive);
    return same_shape<SoftReEig>(Space::kSymmetric, Space::kSpd, floor);
  });
}
