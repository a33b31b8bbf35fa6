#include <spdnn/model/internal/lowering.h>
#include <spdnn/model/internal/traced_signal.h>
#include <spdnn/model/internal/window.h>
#include <spdnn/signal/filters.h>
#include <spdnn/signal/internal/resampling.h>

#include <c10/util/ScopeExit.h>
#include <torch/csrc/jit/frontend/tracer.h>

namespace spdnn::internal {
namespace {

/// What `make` computes becomes a constant of the trace.
template <class Function>
auto untraced(const Function& make) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the original is cleared next.
  const auto state = torch::jit::tracer::getTracingState();
  torch::jit::tracer::setTracingState(nullptr);
  const auto restore = c10::make_scope_exit([&] { torch::jit::tracer::setTracingState(state); });
  return make();
}

/// The first values of the convolution, as many as `x` has. A trace has no loops, so a recursive
/// filter is its impulse response, applied by the FFT.
Tensor convolved(const Tensor& x, const Tensor& response) {
  const int64_t length = untraced([&] { return response.size(0); });
  const Tensor padded = at::cat({response, at::zeros_like(x.flatten(0, -2).select(0, 0))});
  const Tensor product = at::fft_fft(at::constant_pad_nd(x, {0, length})) * at::fft_fft(padded);
  return at::real(at::fft_ifft(product)).slice(-1, 0, -length);
}

/// Until it has fallen below the rounding error of its peak.
Tensor impulse_response(const std::vector<Section>& sections) {
  for (int64_t length = 256;; length *= 2) {
    const Tensor impulse = at::zeros({length + 1}, at::kDouble);
    impulse[1] = 1;
    Tensor response = filter_signals(impulse, sections, /*zero_phase=*/false).slice(0, 1);
    const Tensor sizes = response.abs();
    if ((sizes.slice(0, length / 2).max() < 1e-14 * sizes.max()).item<bool>())
      return response.slice(0, 0, length / 2).clone();
    require(length < (1 << 23), "a filter rings too long for an export; raise its lower edge");
  }
}

/// As `filter_signals`.
Tensor traced_filter(const Tensor& x, const std::vector<Section>& sections, bool zero_phase) {
  const Tensor response = untraced([&] { return impulse_response(sections); });
  double gain = 1;  // Of a constant.
  for (const auto& [b0, b1, b2, a1, a2] : sections) gain *= (b0 + b1 + b2) / (1 + a1 + a2);
  const auto forwards = [&](const Tensor& y) {
    const Tensor first = y.slice(-1, 0, 1);
    return convolved(y - first, response) + first * gain;
  };
  if (!zero_phase) return forwards(x);
  const int64_t pad = 3 * (2 * std::ssize(sections) + 1 -
                           std::ranges::count(sections, 0, [](const Section& s) { return s[2]; }));
  const Tensor extended = at::cat({2 * x.slice(-1, 0, 1) - x.slice(-1, 1, pad + 1).flip(-1), x,
                                   2 * x.slice(-1, -1) - x.slice(-1, -pad - 1, -1).flip(-1)},
                                  -1);
  return forwards(forwards(extended).flip(-1)).flip(-1).slice(-1, pad, -pad);
}

/// As `Resample`: zeros between the samples, a low-pass, and every `down`-th value.
Tensor traced_resampling(const Tensor& x, double factor) {
  const Ratio ratio = simplest_ratio(factor);
  if (ratio.up == ratio.down) return x;
  const std::vector<double> taps = untraced([&] { return interpolation_taps(ratio); });
  const int64_t half = std::ssize(taps) / 2;
  const int64_t pad = half / ratio.up + 1;
  const auto repeated = [&](const Tensor& sample) {
    return at::cat(std::vector<Tensor>(pad, sample), -1);
  };
  const Tensor extended = at::cat({repeated(x.slice(-1, 0, 1)), x, repeated(x.slice(-1, -1))}, -1);
  const Tensor spread = at::constant_pad_nd(extended.unsqueeze(-1), {0, ratio.up - 1}).flatten(-2);
  return convolved(spread, untraced([&] { return at::tensor(taps, at::kDouble); }))
      .slice(-1, pad * ratio.up + half, half - pad * ratio.up, ratio.down);
}

/// As `Standardize`.
Tensor traced_standardization(const Part& part, const Tensor& x, double sfreq) {
  const double factor = part.number("factor");
  require(factor >= 1e-5, "`standardize` remembers too long for an export; raise its factor");
  const Tensor decay = untraced([&] {
    return (at::arange(std::ceil(35 / factor), at::kDouble) * std::log1p(-factor)).exp();
  });
  const Tensor weights = convolved(at::ones_like(x), decay);
  const Tensor shifted = x - x.slice(-1, 0, 1);
  // The first sample is its own mean, so it stays zero.
  const Tensor centred =
      (shifted - convolved(shifted, decay) / weights) * (shifted.abs().cumsum(-1) > 0);
  const auto over_root = [](const Tensor& values, const Tensor& variance) {
    return values / variance.masked_fill(variance <= 0, 1).sqrt();
  };
  Tensor result = over_root(centred, convolved(centred.square(), decay) / weights);
  if (part.number("warmup") == 0) return result;
  const int64_t count = sample_count(part.number("warmup"), sfreq);
  const Tensor start = x.slice(-1, 0, count) - x.slice(-1, 0, count).mean(-1, true);
  return at::cat({over_root(start, start.square().mean(-1, true)), result.slice(-1, count)}, -1);
}

Trials traced_step(const Component<StepFactory>& spec, Trials trials) {
  const Part part{spec.type, spec.resolved};
  const auto step = spec.make();
  if (const auto* filter = dynamic_cast<const Filter*>(step.get())) {
    const FilterOptions& options = filter->options();
    std::vector<Tensor> bands;
    for (const Band& band : options.bands())
      bands.push_back(traced_filter(trials.x, butterworth(options.order(), band, trials.sfreq),
                                    !options.causal()));
    trials.x = bands.size() == 1 ? bands.front() : at::stack(bands, 1);
  } else if (spec.type == "resample") {
    trials.x = traced_resampling(trials.x, part.number("sfreq") / trials.sfreq);
    trials.sfreq = part.number("sfreq");
  } else if (spec.type == "standardize") {
    trials.x = traced_standardization(part, trials.x, trials.sfreq);
  } else if (spec.type == "pick" || spec.type == "rereference") {
    // Both are linear in the channels, so the identity shows their matrix.
    const Trials picked = untraced([&] {
      Trials identity(at::eye(trials.x.size(-2), at::kDouble).unsqueeze(0), Space::kSignals);
      identity.channels = trials.channels;
      identity = step->transform(identity);
      identity.x = identity.x[0].clone();
      return identity;
    });
    trials.x = picked.x.matmul(trials.x);
    if (trials.space == Space::kSpd) trials.x = trials.x.matmul(picked.x.t());
    trials.channels = picked.channels;
  } else if (spec.type != "reject") {
    require(step->traits().exportable, "an export from the signal cannot hold the step `",
            spec.type, "`");
    trials = step->transform(std::move(trials));
  }
  return trials;
}

}  // namespace

Trials prepared_from_signal(const Pipeline& model, const Tensor& signal, const Tensor& onsets) {
  const Window window = Window::of(model);
  const Montage& montage = model.data().montage;
  const Tensor used = untraced([&] { return index_tensor(used_channels(model)); });
  Trials trials(signal.to(at::kDouble).index_select(0, used).unsqueeze(0), Space::kSignals);
  std::tie(trials.channels, trials.sfreq) = std::tie(montage.channels, montage.sfreq);
  const auto& steps = model.spec().steps;
  for (size_t i = window.picks; i < window.before; ++i)
    trials = traced_step(steps[i], std::move(trials));

  const Tensor offsets = untraced([&] {
    return at::arange(sample_count(window.duration, trials.sfreq), at::kLong)
        .add_(static_cast<int64_t>(std::llrint(window.start * trials.sfreq)));
  });
  const Tensor events =
      trials.sfreq == montage.sfreq
          ? onsets
          : (onsets.to(at::kDouble) / montage.sfreq * trials.sfreq).round().to(at::kLong);
  // Unlike an index in brackets, this refuses a sample before the start.
  trials.x = trials.x.squeeze(0)
                 .index_select(-1, (events.unsqueeze(1) + offsets).flatten())
                 .unflatten(-1, {-1, sample_count(window.duration, trials.sfreq)})
                 .movedim(-2, 0)
                 .contiguous();
  for (size_t i = window.first_after; std::cmp_less(i, model.spec().preparation_size()); ++i)
    trials = traced_step(steps[i], std::move(trials));
  return trials;
}

}  // namespace spdnn::internal
