#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>

namespace spdnn {

struct IterationOptions {
  int64_t max_iterations = 200;
  /// The relative size of an update at which to stop; 0 means ε^⅔ of the dtype.
  double tolerance = 0;

  double tolerance_for(at::ScalarType dtype) const;
};

/// What an update returns, as a relative size.
enum class UpdateSize : uint8_t {
  kLastStep,  ///< The next is predicted from the rate of the last two.
  kNextStep,  ///< The update makes its own prediction.
};

/// The stopping rule of every iterative estimate. Calls `update` until the next step would be
/// within the tolerance; warns, naming `what`, if it never is. An export cannot stop early, so it
/// records a fixed number of updates.
void iterate(const std::string& what, const IterationOptions& options,
             const std::function<Tensor()>& update, UpdateSize returned = UpdateSize::kLastStep);

/// ‖X‖_F / √n of each matrix: the root mean square of a symmetric matrix's eigenvalues.
Tensor rms_eigenvalue(const Tensor& x);

/// Barzilai-Borwein step lengths ⟨s, y⟩ / ⟨y, y⟩, where the last move s changed the gradient by y.
class SecantSteps {
 public:
  explicit SecantSteps(double longest) : longest_(longest) {}
  /// The move along each matrix of `descent`; the first is a unit step.
  Tensor along(const Tensor& descent);

 private:
  double longest_;
  Tensor last_descent_;
  Tensor last_move_;
};

}  // namespace spdnn
