#include <spdnn/layers/bimap.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/clamping.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/network.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

void NetworkImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::Network";
}

std::shared_ptr<torch::nn::Module> NetworkImpl::clone(
    const std::optional<at::Device>& device) const {
  auto copy = std::make_shared<NetworkImpl>();
  for (const auto& module : layers_) copy->push_back(module.clone(device));
  return copy;
}

void NetworkImpl::push_back(torch::nn::AnyModule layer) {
  register_module(std::to_string(layers_.size()), layer.ptr());
  layers_.push_back(std::move(layer));
}

bool NetworkImpl::adapts() const {
  return std::ranges::any_of(modules(/*include_self=*/false), [](const auto& module) {
    const auto* contextual = dynamic_cast<const ContextualLayer*>(module.get());
    return contextual != nullptr && contextual->adapts();
  });
}

Tensor NetworkImpl::run(Tensor x, int64_t first, int64_t last, const BatchContext& context) {
  for (int64_t i = first; i < last; ++i) {
    const auto* reeig = layer(i)->as<ReEig>();
    if (const int64_t next = internal::run_front_end(*this, x, i, last); next > i) {
      i = next - 1;
    } else if (reeig != nullptr && i + 1 < last && layer(i + 1)->as<LogEig>() != nullptr) {
      internal::warn_if_all_clamped(x, reeig->options.threshold());
      x = logm(x, reeig->options.threshold());
      ++i;
    } else if (reeig != nullptr && i > 0 && layer(i - 1)->as<BiMap>() != nullptr &&
               provably_above(x, reeig->options.threshold())) {
      continue;  // A BiMap's output is symmetric already, so this is the identity.
    } else if (i + 1 < last && layer(i + 1)->as<LogEig>() != nullptr &&
               internal::yields_logarithms(*this, i + 1)) {
      x = internal::run_to(*this, x, i, i + 1, context).values();
      ++i;
    } else if (auto* contextual = dynamic_cast<ContextualLayer*>(layer(i).get())) {
      x = contextual->forward_in(x, context);
    } else {
      x = layers_[i].forward(x);
    }
  }
  return x;
}

int64_t BuiltNetwork::embedding_depth() const {
  int64_t depth = std::ssize(signatures) - 1;
  while (depth >= 0 && signatures[depth].space != Space::kSpd &&
         signatures[depth].space != Space::kMasked)
    --depth;
  return depth;
}

BuiltNetwork build_network(const std::vector<Component<LayerFactory>>& layers,
                           LayerContext context) {
  BuiltNetwork built{Network(), {context.input}};
  for (const auto& layer : layers) {
    BuiltLayer next = at_place(layer.place, [&] { return layer.make(context); });
    built.network->push_back(std::move(next.module));
    built.signatures.push_back(next.output);
    context.input = std::move(next.output);
  }
  return built;
}

}  // namespace spdnn
