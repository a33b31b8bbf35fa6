#include <spdnn/geometry/internal/convergence.h>
#include <spdnn/geometry/internal/karcher_frame.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/distance_hessian.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/linear_solver.h>
#include <spdnn/linalg/internal/transforms.h>

namespace spdnn::internal {
namespace {

constexpr const char* kMeanName = "the affine-invariant mean";

/// The multiple of the identity in `descent`. The curvature along it is exactly 1, so it takes a
/// full step.
Tensor scaling_part(const Tensor& descent) {
  return mean_eigenvalue(descent) * identity_like(descent);
}

/// Gradient descent, which can be differentiated and traced.
Tensor frame_by_descent(const Tensor& set, const Average& average,
                        const IterationOptions& options) {
  const Tensor start = start_for_derivatives(set);
  Tensor frame = (start.defined() ? start : identity_like(set)).expand(trial_shape(set));
  SecantSteps steps(/*longest=*/1);  // The cost's curvature is at least 1.
  iterate(kMeanName, options, [&] {
    const Tensor descent = average(logm(congruence(set, frame)));
    const Tensor scaling = scaling_part(descent);
    frame = frame.matmul(expm((steps.along(descent - scaling) + scaling) * -0.5));
    return rms_eigenvalue(descent);
  });
  return frame;
}

struct NewtonStep {
  Tensor factor;  ///< What to multiply the frame by.
  Tensor error;   ///< An estimate of the size of the next step.
};

/// One step from the identity. The Hessian reuses the gradient's decompositions, and needs only
/// float32.
NewtonStep newton_step(const Tensor& set, const Average& average, double tolerance) {
  const auto [values, vectors] = decompose(set);
  const Tensor logs = values.log();
  const Tensor descent = average(compose(vectors, logs)).to(set.scalar_type());
  const Tensor scaling = scaling_part(descent);

  const Eigendecomposition single{logs.to(at::kFloat), vectors.to(at::kFloat)};
  const auto hessian = [&](const Tensor& direction) {
    return average(distance_hessian(single, direction)).to(set.scalar_type());
  };
  // The step itself errs by about its square, so solving much further would gain nothing.
  const Tensor size = rms_eigenvalue(descent - scaling);
  const Tensor goal = (size * (size / 4).clamp(1e-6, 0.02)).clamp_min(tolerance / 2);
  constexpr int kMostProducts = 20;
  LinearSolver solver(hessian, descent - scaling);
  for (int i = 0;
       i < kMostProducts && (rms_eigenvalue(solver.residual()) > goal).any().item<bool>(); ++i)
    solver.step();
  const Tensor move = solver.extrapolated();
  return {expm((move + scaling) * -0.5),
          rms_eigenvalue(solver.residual()) + rms_eigenvalue(move.matmul(move))};
}

/// The first digits of a float64 frame at half the cost, unless the set is too ill-conditioned.
Tensor rough_frame(const Tensor& set, const Average& average) {
  constexpr int kMostSteps = 6;
  const Tensor single = set.to(at::kFloat);
  const double tolerance = IterationOptions().tolerance_for(at::kFloat);
  NewtonStep step = newton_step(single, average, tolerance);
  Tensor frame = step.factor;
  for (int i = 1; i < kMostSteps && step.error.max().item<double>() > 1e-2; ++i) {
    step = newton_step(congruence(single, frame), average, tolerance);
    frame = frame.matmul(step.factor);
  }
  const bool usable =
      step.error.max().item<double>() <= 1e-2 && frame.isfinite().all().item<bool>();
  return usable ? frame.to(at::kDouble) : identity_like(set);
}

/// Newton's method, which decomposes a typical set two or three times instead of seven.
Tensor frame_by_newton(const Tensor& set, const Average& average, const IterationOptions& options) {
  Tensor frame = set.scalar_type() == at::kDouble ? rough_frame(set, average) : identity_like(set);
  const auto update = [&] {
    const NewtonStep step =
        newton_step(congruence(set, frame), average, options.tolerance_for(set.scalar_type()));
    frame = frame.matmul(step.factor);
    return step.error;
  };
  iterate(kMeanName, options, update, UpdateSize::kNextStep);
  return frame;
}

}  // namespace

Tensor karcher_frame(const Tensor& set, const Average& average, const IterationOptions& options) {
  return set.requires_grad() || is_tracing() || !is_ordinary(set)
             ? frame_by_descent(set, average, options)
             : frame_by_newton(set, average, options);
}

}  // namespace spdnn::internal
