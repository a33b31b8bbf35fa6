#include <spdnn/layers/bimap.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/network.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/linalg/eigh.h>

#include "support/support.h"

#include <torch/nn/modules/container/sequential.h>
#include <torch/serialize.h>

namespace spdnn::test {
namespace {

TEST(BiMap, GivesEachBandItsOwnOrthonormalWeight) {
  BiMap bimap(BiMapOptions(6, 4).bands(3));
  const Tensor& w = bimap->weight;
  EXPECT_TRUE(close(w.mT().matmul(w), at::eye(4).expand({3, 4, 4}), 1e-14));
  const Tensor x = random_spd({5, 3, 6});
  EXPECT_TRUE(close(bimap(x).select(1, 2), w[2].t().matmul(x.select(1, 2)).matmul(w[2]), 1e-14));
  EXPECT_EQ(constrained_parameters(*bimap).at(0).constraint, Constraint::kStiefel);
  EXPECT_THAT(input_error([] { BiMap(4, 6); }), HasSubstr("does not fit matrices of size 4"));
}

TEST(Network, FusesReEigWithLogEig) {
  const ReEig reeig(ReEigOptions().threshold(0.8));
  Network fused(reeig, LogEig());
  torch::nn::Sequential separate(reeig, LogEig());
  const Tensor x = random_spd({7, 5});
  const Tensor upstream = gaussian({7, 5, 5});
  const int64_t before = decomposition_count();
  const Tensor grad = gradient_of([&](const Tensor& m) { return fused(m); }, x, upstream);
  EXPECT_EQ(decomposition_count() - before, 7);
  EXPECT_TRUE(close(fused(x), separate->forward(x), 1e-13));
  EXPECT_TRUE(close(grad,
                    gradient_of([&](const Tensor& m) { return separate->forward(m); }, x, upstream),
                    1e-12));
}

TEST(Network, DeepGradientsMatchFiniteDifferences) {
  const ReEigOptions active = ReEigOptions().threshold(0.7);
  Network network(BiMap(8, 6), ReEig(active), LogEig(), BiMap(6, 5), ExpEig(), BiMap(5, 3),
                  ReEig(active), LogEig(), Vectorize());
  EXPECT_TRUE(gradient_matches([&](const Tensor& x) { return network(x); }, random_spd({3, 2, 8})));
  EXPECT_THAT(network(random_spd({3, 2, 8})).sizes(), ElementsAre(3, 12));
}

TEST(Network, ClonesAndSerialisesLikeAnyModule) {
  Network network(BiMap(5, 3), ReEig(), LogEig());
  const Tensor x = random_spd({2, 5});
  const auto clone = std::dynamic_pointer_cast<NetworkImpl>(network->clone());
  EXPECT_TRUE(at::equal(clone->forward(x), network(x)));
  EXPECT_NE(clone->parameters()[0].data_ptr(), network->parameters()[0].data_ptr());

  std::stringstream saved;
  torch::save(network, saved);
  Network loaded(BiMap(5, 3), ReEig(), LogEig());
  torch::load(loaded, saved);
  EXPECT_TRUE(at::equal(loaded(x), network(x)));
  EXPECT_THAT(text(*network), HasSubstr("spdnn::BiMap(in_size=5, size=3"));
}

}  // namespace
}  // namespace spdnn::test
