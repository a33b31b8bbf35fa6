#include <spdnn/kernels/kernels.h>
#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/distance_hessian.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/orthogonal.h>
#include <spdnn/linalg/relative_eigenvalues.h>

#include "support/structured_matrices.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

/// Runs on every SIMD target of this machine, in both dtypes. LAPACK, through ATen, is the
/// reference.
class EveryTarget : public ::testing::TestWithParam<std::tuple<std::string, at::ScalarType>> {
 protected:
  EveryTarget() { kernels::use_target(std::get<0>(GetParam())); }
  ~EveryTarget() override { kernels::use_target(previous_); }

  static at::ScalarType dtype() { return std::get<1>(GetParam()); }

  static void expect_solves(const Tensor& matrices, const std::string& what,
                            double overlap_slack = 1) {
    SCOPED_TRACE(what);
    const Tensor input = matrices.to(dtype());
    const auto [values, vectors] = decompose(input);
    EXPECT_TRUE(at::equal(values, eigenvalues(input)));

    const Tensor norm = input.to(at::kDouble).abs().sum(-1, true).amax(-2, true).clamp_min(1e-300);
    const Tensor a = input.to(at::kDouble) / norm;
    const Tensor lambda = values.to(at::kDouble) / norm.squeeze(-1);
    const Tensor v = vectors.to(at::kDouble);
    const double bound = (20 + 2 * static_cast<double>(a.size(-1))) * epsilon(dtype());
    EXPECT_LE((lambda - at::linalg_eigvalsh(a)).abs().max().item<double>(), bound);
    EXPECT_LE((a.matmul(v) - v * lambda.unsqueeze(-2)).abs().max().item<double>(), bound);
    EXPECT_LE((v.mT().matmul(v) - identity_like(v)).abs().max().item<double>(),
              bound * overlap_slack);
    EXPECT_TRUE((values.diff() >= 0).all().item<bool>());
  }

  static Tensor hard_matrices(int64_t n) {
    const Tensor steps = at::arange(n, at::kDouble);
    const Tensor graded = at::logspace(0, -12, n, 10, at::kDouble);
    const Tensor scaling = graded.sqrt().unsqueeze(0) * graded.sqrt().unsqueeze(1);
    const Tensor ones = at::ones({n - 1}, at::kDouble);
    const Tensor chain = at::diag(ones, 1) + at::diag(ones, -1);
    return at::stack({
        with_spectrum(at::ones_like(steps)),               // All equal.
        with_spectrum(steps.remainder(3) + 1),             // Repeated.
        with_spectrum(1 + steps * 4 * epsilon(dtype())),   // Clustered.
        with_spectrum(steps.remainder(2) + steps * 1e-9),  // Two clusters.
        with_spectrum(graded),                             // Condition 1e12.
        random_spd({n}) * scaling,                         // Graded downwards.
        (random_spd({n}) * scaling).flip({0, 1}),          // Graded upwards.
        at::diag(gaussian({n})),                           // Diagonal.
        at::block_diag({random_spd({n / 2}), 1e-8 * random_spd({n - n / 2}, 1)}),  // Blocks.
        at::zeros({n, n}, at::kDouble),
        at::ones({n, n}, at::kDouble),                                     // Rank one.
        symmetrize(gaussian({n, n})),                                      // Indefinite.
        chain,                                                             // A zero diagonal.
        chain + at::diag((steps - static_cast<double>(n - 1) / 2).abs()),  // Wilkinson's.
    });
  }

 private:
  std::string previous_ = kernels::current_target();
  BackendGuard guard_{Backend::kKernels};
};

TEST_P(EveryTarget, SolvesEverySmallSize) {
  for (int64_t n = 1; n <= 40; ++n)
    expect_solves(symmetrize(gaussian({5, n, n}, n)), text("n = ", n));
}

TEST_P(EveryTarget, SolvesLargeSizes) {
  for (const int64_t n : {56, 64, 97, 128, 256}) expect_solves(random_spd({2, n}), text("n = ", n));
}

TEST_P(EveryTarget, SolvesHardMatricesAtEveryScale) {
  for (const int64_t n : {2, 3, 8, 21, 64}) {
    for (const double scale : {1e-30, 1e-10, 1.0, 1e30}) {
      expect_solves(hard_matrices(n) * scale, text("n = ", n, ", scale ", scale));
    }
  }
}

// A shift that equals an eigenvalue of a part makes a pivot of exactly zero.
TEST_P(EveryTarget, SolvesThreeCorrelatedChannelsAmongIndependentOnes) {
  const Tensor beside = doubles({0.5, 0.5, 0, 0, 0, 0, 0});
  const Tensor x = at::eye(8, at::kDouble) + at::diag(beside, 1) + at::diag(beside, -1);
  const double root = std::sqrt(0.5);
  EXPECT_TRUE(close(eigenvalues(x.to(dtype())).to(at::kDouble),
                    doubles({1 - root, 1, 1, 1, 1, 1, 1, 1 + root}), 4 * epsilon(dtype())));
}

TEST_P(EveryTarget, SolvesStructuredMatrices) {
  constexpr int64_t kAtOnce = 2000;
  for (int kind = 0; kind < kStructures; ++kind) {
    for (const int64_t n : kStructuredSizes) {
      std::mt19937_64 random(100 * n + kind);
      for (int64_t left = structured_count(200); left > 0 && !HasFailure(); left -= kAtOnce) {
        const Tensor batch = at::zeros({std::min(left, kAtOnce), n, n}, at::kDouble);
        for (int64_t k = 0; k < batch.size(0); ++k)
          draw_structured(Structure(kind), n, random, batch.data_ptr<double>() + k * n * n);
        // Certified residuals bound the overlaps by a few times more, and millions come near that.
        expect_solves(batch, text("structure ", kind, ", n = ", n), /*overlap_slack=*/3);
      }
    }
  }
}

// Vectors come from a twisted factorisation or from rotations, according to the smallest gap.
TEST_P(EveryTarget, SolvesEveryGapBetweenEigenvalues) {
  for (const int64_t n : {12, 18, 56}) {
    const Tensor steps = at::arange(n, at::kDouble);
    std::vector<Tensor> matrices;
    for (int64_t halves = 1; halves <= 24; ++halves) {
      const double gap = std::pow(10, -0.5 * static_cast<double>(halves));
      matrices.push_back(with_spectrum(1 + steps * gap));
      matrices.push_back(with_spectrum((steps / 2).floor() / n + steps.remainder(2) * gap));
      matrices.push_back(with_spectrum(at::where(steps > 0, steps * gap, 1)));
      matrices.push_back(at::diag(steps / n) + gap * symmetrize(gaussian({n, n}, halves)));
    }
    expect_solves(at::stack(matrices), text("n = ", n));
  }
}

// Root-free QL would lose them, so it must leave such matrices to the rotations.
TEST_P(EveryTarget, KeepsTheSmallEigenvaluesOfASeparateBlock) {
  const Tensor small = random_spd({6}, 1);
  const Tensor x = at::block_diag({random_spd({6}), 1e-9 * small}).to(dtype());
  const Tensor found = eigenvalues(at::stack({x, x.flip({0, 1})})).slice(1, 0, 6).to(at::kDouble);
  const Tensor expected = 1e-9 * at::linalg_eigvalsh(small).expand({2, 6});
  EXPECT_TRUE(close(found, expected, dtype() == at::kDouble ? 1e-13 : 1e-4));
}

TEST_P(EveryTarget, SolvesBatchesThatDoNotFillTheLanes) {
  for (int64_t count = 1; count <= 35; count += 2)
    expect_solves(random_spd({count, 7}), text(count));
  const auto [values, vectors] = decompose(at::empty({0, 4, 4}, dtype()));
  EXPECT_THAT(values.sizes(), ElementsAre(0, 4));
  EXPECT_THAT(vectors.sizes(), ElementsAre(0, 4, 4));
}

TEST_P(EveryTarget, GivesAMatrixTheSameBitsInAnyCompany) {
  const Tensor batch =
      (hard_matrices(13) * at::logspace(-20, 20, 14, 10, at::kDouble).view({-1, 1, 1})).to(dtype());
  const Eigendecomposition together = decompose(batch);
  for (int64_t k = 0; k < batch.size(0); ++k) {
    const Eigendecomposition alone = decompose(batch[k]);
    EXPECT_TRUE(at::equal(alone.values, together.values[k])) << k;
    EXPECT_TRUE(at::equal(alone.vectors, together.vectors[k])) << k;
  }
}

TEST_P(EveryTarget, ConfinesNanAndInfinityToTheirLanes) {
  const Tensor clean = random_spd({9, 6}).to(dtype());
  const Tensor dirty = clean.clone();
  dirty[2][1][4] = NAN;
  dirty[5][0][0] = INFINITY;
  const auto [values, vectors] = decompose(dirty);
  const Indices others{0, 1, 3, 4, 6, 7, 8};
  EXPECT_TRUE(take_rows(values, {2, 5}).isnan().all().item<bool>());
  EXPECT_TRUE(take_rows(vectors, {2, 5}).isnan().all().item<bool>());
  EXPECT_TRUE(at::equal(take_rows(vectors, others), take_rows(decompose(clean).vectors, others)));
}

TEST_P(EveryTarget, ReportsTheMatricesThatHitTheSweepLimit) {
  const Tensor a = at::stack({random_spd({6}), at::eye(6, at::kDouble), random_spd({6}, 1)});
  const Tensor values = at::empty({3, 6}, at::kDouble);
  EXPECT_EQ(kernels::table<double>().eigh(a.data_ptr<double>(),
                                          {values.data_ptr<double>(), nullptr, 0}, 6, {0, 3}),
            2);
  EXPECT_THAT(to_indices(values.isnan().sum(1)), ElementsAre(6, 0, 6));
}

TEST_P(EveryTarget, CholeskyTestFindsTheSmallestEigenvalue) {
  for (const int64_t n : {1, 2, 9, 30}) {
    const Tensor x = random_spd({19, n}).to(dtype());
    const auto smallest = at::linalg_eigvalsh(x).min().item<double>();
    EXPECT_TRUE(provably_above(x, 0.99 * smallest));
    EXPECT_FALSE(provably_above(x, 1.01 * smallest));
    x[18][0][0] = NAN;
    EXPECT_FALSE(provably_above(x, 0));
  }
}

TEST_P(EveryTarget, ProductsAndGradientsMatchAten) {
  for (const int64_t n : {1, 2, 5, 8, 17, 33, 50}) {
    const Tensor x = random_spd({3, n}).to(dtype());
    const Tensor w = gaussian({n, n - n / 3}).to(dtype());
    const auto results = [&] {
      const Tensor upstream = gaussian({3, n, n}, 5);
      return std::vector<Tensor>{
          congruence(x, w),
          gradient_of([&](const Tensor& v) { return congruence(x, v).sin(); }, w * 0.1,
                      doubles({1})),
          gradient_of([](const Tensor& m) { return logm(m, 0.2); }, x, upstream),
          cholesky_factor(x),
          distance_hessian(decompose(logm(x)), x[0]),
          inverse_cholesky_factor(x),
          orthonormalize(x.slice(2, n / 3)),
          project_tangent(w, w.cos()),
          gradient_of([](const Tensor& m) { return vectorize(m).square(); }, x, doubles({1})),
          gradient_of(
              [](const Tensor& m) {
                return RelativeEigenvalues(m, m)(index_tensor({0, 2, 2}), index_tensor({1, 1, 0}))
                    .log()
                    .square();
              },
              x, doubles({1})),
          gradient_of([](const Tensor& m) { return expm(m); }, x, upstream),
          gradient_of([](const Tensor& m) { return powm(m, -0.7); }, x, upstream)};
    };
    const std::vector<Tensor> ours = results();
    const BackendGuard aten(Backend::kAten);
    const std::vector<Tensor> reference = results();
    for (size_t i = 0; i < ours.size(); ++i) {
      EXPECT_TRUE(close(ours[i], reference[i], 3000 * epsilon(dtype())))
          << "n = " << n << ", result " << i;
    }
  }
}

TEST_P(EveryTarget, FiltersLikeTheRecurrence) {
  // yₜ = xₜ + xₜ₋₁/4 + yₜ₋₁/2, from rest.
  const kernels::Biquad section{1, 0.25, 0, -0.5, 0, 0, 0};
  const Tensor x = gaussian({11, 37});
  const Tensor expected = x.clone();
  for (int64_t t = 1; t < 37; ++t)
    expected.select(1, t) += x.select(1, t - 1) / 4 + expected.select(1, t - 1) / 2;
  const Tensor y = at::empty_like(x);
  kernels::filter_rows({&section, 1, 0, false}, x.data_ptr<double>(), y.data_ptr<double>(), 11, 37,
                       37);
  EXPECT_TRUE(close(y, expected, 1e-14));
}

INSTANTIATE_TEST_SUITE_P(Kernels, EveryTarget,
                         ::testing::Combine(::testing::ValuesIn(kernels::supported_targets()),
                                            ::testing::Values(at::kDouble, at::kFloat)));

}  // namespace
}  // namespace spdnn::test
