#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/signals.h>
#include <spdnn/report/internal/patterns.h>

#include <torch/csrc/autograd/autograd.h>

namespace spdnn::report {
namespace {

struct Block {
  std::string name;
  int64_t first;
  int64_t size;
};

std::vector<Block> embedding_blocks(const BuiltNetwork& model, int64_t size) {
  for (int64_t depth = 0; depth < model.embedding_depth(); ++depth) {
    const auto* layer = dynamic_cast<const LearnerBlocks*>(model.network->layer(depth).get());
    if (layer == nullptr || model.signatures[depth + 1].rows() != size) continue;
    std::vector<Block> blocks;
    int64_t first = 0;
    for (const int64_t own : layer->learner_sizes()) {
      blocks.push_back({text(", learner ", blocks.size() + 1), first, own});
      first += own;
    }
    return blocks;
  }
  return {{"", 0, size}};
}

/// The pattern behind a `power` that was computed from the one trial `probe`. `spreads` has the
/// mean covariance of each band. Empty without a gradient.
std::vector<double> pattern_of(const Tensor& power, const Tensor& probe, const Tensor& spreads) {
  const Tensor gradient = torch::autograd::grad({power}, {probe}, {}, /*retain_graph=*/true, false,
                                                /*allow_unused=*/true)
                              .front();
  if (!gradient.defined()) return {};
  const Tensor bands = gradient.reshape({spreads.size(0), spreads.size(1), -1});
  const auto band = bands.square().sum({1, 2}).argmax().item<int64_t>();
  const Tensor columns = bands[band] / bands[band].abs().max();
  if (!columns.isfinite().all().item<bool>()) return {};
  const Tensor pattern = spreads[band].mv(decompose(columns.mm(columns.t())).vectors.select(1, -1));
  return to_doubles(pattern / pattern[pattern.abs().argmax()]);
}

}  // namespace

std::vector<SpatialPattern> spatial_patterns(Pipeline& model, const Trials& trials) {
  if (model.regresses() || trials.space == Space::kMasked ||
      !trials.x.isfinite().all().item<bool>())
    return {};
  const bool signals = trials.space == Space::kSignals;
  const Tensor moments = signals ? second_moment(trials.x - trials.x.mean(-1, true)) : trials.x;
  const Tensor spreads = moments.mean(0).reshape({-1, moments.size(-1), moments.size(-1)});
  const Tensor embeddings = model.embed_trials(trials).to(at::kDouble);
  const int64_t size = embeddings.size(-1);
  const Tensor set = embeddings.reshape({embeddings.size(0), -1, size, size});

  Trials probe = trials.subset({0});
  probe.x = (signals ? probe.x : trials.x.mean(0, true)).requires_grad_();
  BuiltNetwork& network = model.network();
  const int64_t depth = network.embedding_depth();
  const Tensor embedded = (depth < 0 ? model.embed_trials(probe)
                                     : network.network->run(model.features(probe), 0, depth))
                              .to(at::kDouble)
                              .reshape({-1, size, size});
  if (!embedded.requires_grad()) return {};

  const Names& classes = model.data().classes;
  const Tensor labels = index_tensor(class_indices(trials.labels, classes));
  std::vector<SpatialPattern> patterns;
  for (const Block& block : embedding_blocks(network, size)) {
    const auto part = [&](const Tensor& x) {
      return x.narrow(-1, block.first, block.size).narrow(-2, block.first, block.size);
    };
    const Tensor whitener = invsqrtm(part(set).mean(0));
    const Tensor logs = logm(congruence(part(set), whitener));
    for (int64_t label = 0; label < std::ssize(classes); ++label) {
      const Tensor own = labels == label;
      if (!own.any().item<bool>() || own.all().item<bool>()) continue;
      const auto [contrasts, directions] =
          decompose(logs.index({own}).mean(0) - logs.index({~own}).mean(0));
      // With two classes, the weakest source of one is the strongest of the other.
      for (const int sign : classes.size() > 2 ? std::vector{1, -1} : std::vector{1}) {
        const auto chosen = (contrasts * sign).argmax().item<int64_t>();
        const auto contrast = contrasts.flatten()[chosen].item<double>();
        if (contrast * sign <= 0) continue;
        const int64_t band = chosen / block.size;
        const Tensor direction = whitener[band].mv(directions[band].select(1, chosen % block.size));
        const std::vector<double> values =
            pattern_of(direction.dot(part(embedded)[band].mv(direction)), probe.x, spreads);
        if (values.empty()) return {};
        patterns.push_back(
            {text("Pattern of ", classes[label], block.name,
                  set.size(1) > 1 ? text(", band ", band + 1) : "", ": this source has ",
                  fixed_text(std::exp(contrast), 2), " times the power that it has in ",
                  classes.size() > 2 ? "the other classes" : classes[1 - label]),
             values});
      }
    }
  }
  return patterns;
}

}  // namespace spdnn::report
