#include <spdnn/model/internal/window.h>
#include <spdnn/signal/epochs.h>

namespace spdnn::internal {

std::optional<Window> Window::find(const Pipeline& model) {
  const DataDescription& data = model.data();
  if (data.montage.sfreq == 0) return {};
  Window window;
  for (size_t i = 0; std::cmp_less(i, model.spec().preparation_size()); ++i) {
    const auto step = model.spec().steps[i].make();
    if (window.picks == i && step->traits().picks_channels) ++window.picks;
    if (const auto* epochs = dynamic_cast<const Epochs*>(step.get()))
      return Window{epochs->options().start(), epochs->options().duration(), window.picks, i,
                    i + 1};
  }
  if (data.recorded.samples == 0) return {};
  return Window{0, static_cast<double>(data.recorded.samples) / data.montage.sfreq, window.picks,
                window.picks, window.picks};
}

Window Window::of(const Pipeline& model) {
  const std::optional<Window> window = find(model);
  require(window.has_value(),
          "the model does not know the window and the sampling rate of its trials; train it on ",
          "recordings, or on epochs with `sfreq`");
  return *window;
}

Names live_channels(const Pipeline& model) {
  const DataDescription& data = model.data();
  if (!data.recorded.channels.empty()) return data.recorded.channels;
  if (!data.montage.channels.empty()) return data.montage.channels;
  Names numbers;
  while (std::ssize(numbers) < data.recorded.rows) numbers.push_back(text(numbers.size()));
  require(!numbers.empty(),
          "the model does not know its channels; train it again with their names");
  return numbers;
}

Indices used_channels(const Pipeline& model) {
  const Names all = live_channels(model);
  const Names& used = model.data().montage.channels;
  return used.empty() ? index_range(std::ssize(all)) : find_channels(used, all);
}

Indices watched_channels(const Pipeline& model) {
  Indices watched = index_range(std::ssize(used_channels(model)));
  const Names& names = model.data().montage.channels;
  // The identity shows which channels reach the output of these linear steps.
  Trials reach(at::eye(std::ssize(watched), at::kDouble).unsqueeze(0), Space::kSignals);
  reach.channels = names;
  const Window window = Window::of(model);
  for (size_t i = window.picks; i < window.before; ++i) {
    const auto& step = model.spec().steps[i];
    if (step.type == "pick" || step.type == "rereference") reach = step.make()->transform(reach);
  }
  std::erase_if(watched, [&](int64_t i) {
    return !reach.x.select(-1, i).any().item<bool>() ||
           std::ranges::count(model.data().recorded.flat, names.empty() ? text(i) : names[i]) > 0;
  });
  return watched;
}

}  // namespace spdnn::internal
