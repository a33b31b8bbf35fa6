#include <spdnn/common/log.h>
#include <spdnn/conditioning/repair_rank.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {
namespace {

Tensor relative_to_largest(const Tensor& values) {
  return values / values.amax(-1, /*keepdim=*/true);
}

/// Which eigenvalues of each matrix count as zero.
struct RankJudgement {
  /// Relative to the largest. Unless it is given, it is the size of a rounding error. Data that was
  /// once float32 shows that by still being exact in float32, or by negative eigenvalues.
  double tolerance;
  int64_t zeros;

  RankJudgement(const Tensor& x, bool was_float32, std::optional<double> given) {
    const Tensor values = relative_to_largest(eigenvalues(x));
    const double precision = was_float32 ? 2 * epsilon(at::kFloat) : 1e3 * epsilon(at::kDouble);
    tolerance = given.value_or(std::max(precision, -4 * values.min().item<double>()));
    zeros = (values <= tolerance).sum().item<int64_t>();
  }
};

void require_nonzero(const Trials& trials, const Tensor& scale) {
  if (is_tracing()) return;
  const Indices empty = to_indices(at::nonzero(~(scale > 0).flatten(1).all(1)));
  if (empty.empty()) return;
  throw InputError(trials.place(empty.front()), " has no variance: every channel is flat");
}

}  // namespace

void RepairRank::learn(const Trials& training, const Random& /*random*/) {
  Tensor x = training.x;
  require_nonzero(training, mean_eigenvalue(x));
  const bool was_float32 = at::equal(x.to(at::kFloat).to(x.scalar_type()), x);
  RankJudgement judgement(x, was_float32, tolerance_);
  const internal::ChannelScales scales(training);
  if (scales.mixes_units() || (judgement.zeros > 0 && scales.spread > 100)) {
    const Tensor scaled = internal::with_gains(training, scales.gains);
    const RankJudgement after(scaled, was_float32, tolerance_);
    // Rounding alone moves a few eigenvalues across the tolerance.
    if (scales.mixes_units() || 4 * (judgement.zeros - after.zeros) > x.size(0)) {
      note(scales.describe() + "; each is scaled to a variance of 1");
      store("gains", scales.gains);
      std::tie(x, judgement) = std::pair(scaled, after);
    }
  }
  const Tensor scale = mean_eigenvalue(x);
  const double tolerance = judgement.tolerance;
  const int64_t n = x.size(-1);

  const auto [values, vectors] = decompose((x / scale).mean(0));
  const Tensor empty = (relative_to_largest(values) <= tolerance).to(x.scalar_type());
  if (const auto missing = empty.sum(-1).max().item<int64_t>(); missing > 0) {
    // The constant is a typical eigenvalue of the rest, so that conditioning does not suffer.
    const Tensor kept = 1 - empty;
    const Tensor log_mean = at::xlogy(kept, values.abs()).sum(-1, true) / kept.sum(-1, true);
    store("projector", compose(vectors, kept));
    store("filler", compose(vectors, empty * log_mean.exp()) * scale.log().mean(0).exp());
    note(text("the matrices have rank ", n - missing, " of ", n,
              " (average reference, ICA or a flat channel); the empty directions are set to a "
              "constant, which carries no information"));
  }

  const Tensor filled = fill_null_space(x);
  const Tensor spectra = eigenvalues(filled / mean_eigenvalue(filled));
  const Tensor zero = relative_to_largest(spectra) <= tolerance;
  double floor = tolerance;
  if (zero.any().item<bool>()) {
    const Tensor smallest = spectra.masked_fill(zero, HUGE_VAL).amin(-1).flatten();
    floor = at::quantile(smallest, 0.1).item<double>();
    note(
        "some training matrices are singular on their own (too few samples, or a channel flat at "
        "times); their zero eigenvalues are raised to a typical smallest one");
  }
  store("floor", at::scalar_tensor(floor, at::kDouble));
}

Tensor RepairRank::fill_null_space(const Tensor& x) const {
  return has("projector") ? congruence(x, stored("projector")) + stored("filler") : x;
}

Trials RepairRank::transform(Trials trials) const {
  require_nonzero(trials, mean_eigenvalue(trials.x));
  const auto floor = stored("floor").item<double>();
  if (has("gains")) trials.x = internal::with_gains(trials, stored("gains"));
  trials.x = fill_null_space(trials.x);
  const Tensor scale = mean_eigenvalue(trials.x);
  const Tensor relative = trials.x / scale;
  if (provably_above(relative, floor)) return trials;

  constexpr double kRoundingFloor = 1e-6;
  if (!is_tracing() && floor < kRoundingFloor) {
    const Indices singular =
        to_indices(at::nonzero((eigenvalues(relative) < floor).flatten(1).any(1)));
    if (!singular.empty()) {
      warn(text(
          trials.place(singular.front()), " (", singular.size(),
          " in all) is singular where "
          "the training trials were not; its eigenvalues are raised, but its score is unreliable"));
    }
  }
  trials.x = rectify(relative, floor) * scale;
  return trials;
}

void RepairRank::lower(Lowering& program) const {
  if (has("gains")) program.scale(stored("gains"));
  if (has("projector")) {
    program.congruence(stored("projector"));
    program.add(stored("filler"));
  }
  program.floor(stored("floor").item<double>(), /*relative=*/true);
}

StepFactory configure_repair_rank(Fields& fields) {
  std::optional<double> tolerance;
  fields.option("tolerance", tolerance,
                "Eigenvalues below this times the largest count as zero; by default rounding error",
                {.low = 0, .high = 1, .open_low = true, .open_high = true});
  return step_factory<RepairRank>(tolerance);
}

}  // namespace spdnn
