#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/kernels/kernels.h>
#include <spdnn/lowering/internal/untraced.h>
#include <spdnn/signal/filters.h>
#include <spdnn/signal/internal/convolution.h>
#include <spdnn/signal/internal/spectrum.h>

namespace spdnn {
namespace {

void warn_if_filtered_out(const Band& band, const Origin& told) {
  if (band.stop || band.high == 0 || told.lowpass == 0) return;
  const double kept = std::min(band.high, told.lowpass) - std::max(band.low, told.highpass);
  if (2 * kept >= band.high - band.low) return;
  warn(text("the trials were filtered to ", told.highpass, "-", told.lowpass, " Hz, which leaves ",
            "out most of the band ", band.low, "-", band.high, " Hz; give them unfiltered"));
}

std::vector<kernels::Biquad> with_steady_states(const std::vector<Section>& sections) {
  std::vector<kernels::Biquad> biquads;
  double input = 1;  // What a constant 1 has become at this section.
  for (const auto& [b0, b1, b2, a1, a2] : sections) {
    const double output = input * (b0 + b1 + b2) / (1 + a1 + a2);
    biquads.push_back({b0, b1, b2, a1, a2, output - b0 * input, b2 * input - a2 * output});
    input = output;
  }
  return biquads;
}

void filter_finite_runs(kernels::Cascade cascade, const double* in, double* out, int64_t length) {
  const auto finite = [](double value) { return std::isfinite(value); };
  std::fill_n(out, length, NAN);
  for (const double* first = in;
       (first = std::find_if(first, in + length, finite)) != in + length;) {
    const double* last = std::find_if_not(first, in + length, finite);
    kernels::filter_rows(cascade, first, out + (first - in), 1, 0, last - first);
    first = last;
  }
}

/// The samples by which a zero-phase filter extends each end, if the signal has more than that.
int64_t padding_for(const std::vector<Section>& sections) {
  const auto first_order = std::ranges::count(sections, 0, [](const Section& s) { return s[2]; });
  return 3 * (2 * std::ssize(sections) + 1 - first_order);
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
  const Tensor response = internal::untraced([&] { return impulse_response(sections); });
  double gain = 1;  // Of a constant.
  for (const auto& [b0, b1, b2, a1, a2] : sections) gain *= (b0 + b1 + b2) / (1 + a1 + a2);
  const auto forwards = [&](const Tensor& y) {
    const Tensor first = y.slice(-1, 0, 1);
    return internal::convolved(y - first, response) + first * gain;
  };
  if (!zero_phase) return forwards(x);
  const int64_t pad = padding_for(sections);
  const Tensor head = 2 * x.slice(-1, 0, 1) - x.slice(-1, 1, pad + 1).flip(-1);
  const Tensor tail = 2 * x.slice(-1, -1) - x.slice(-1, -pad - 1, -1).flip(-1);
  // A short signal has a shorter head, so tensor operations count the samples.
  const auto ones = [](const Tensor& y) {
    return at::ones_like(y.flatten(0, -2).select(0, 0), at::kLong);
  };
  return forwards(forwards(at::cat({head, x, tail}, -1)).flip(-1))
      .flip(-1)
      .index_select(-1, ones(x).cumsum(0) - 1 + ones(head).sum());
}

StepFactory filter_factory(Fields& fields, FilterOptions options) {
  fields.option("order", options.order(), "Order of the Butterworth filter, as in SciPy's butter",
                {1, 16});
  fields.option("causal", options.causal(),
                "Filter forwards only, instead of both ways without delay");
  return step_factory<Filter>(options);
}

}  // namespace

Tensor filter_signals(const Tensor& signals, const std::vector<Section>& sections, bool zero_phase,
                      const Indices& gaps) {
  const std::vector<kernels::Biquad> biquads = with_steady_states(sections);
  const kernels::Cascade cascade{biquads.data(), std::ssize(biquads),
                                 zero_phase ? padding_for(sections) : 0, zero_phase};
  const Tensor input = signals.to(at::kCPU, at::kDouble).contiguous();
  const Tensor output = at::empty_like(input);
  if (input.numel() == 0) return signals;
  const int64_t length = input.size(-1);
  const int64_t rows = input.numel() / length;
  for (const auto& [first, last] : stretches(gaps, length)) {
    const double* in = input.const_data_ptr<double>() + first;
    double* out = output.data_ptr<double>() + first;
    kernels::filter_rows(cascade, in, out, rows, length, last - first);
    // A missing sample has spread to the end of its row.
    for (int64_t at = 0; at < rows * length; at += length) {
      if (!std::isfinite(out[at + last - first - 1]))
        filter_finite_runs(cascade, in + at, out + at, last - first);
    }
  }
  return output.to(signals.device());
}

Signature Filter::output(const Signature& input) const {
  Signature result = SignalStep::output(input);
  if (options_.bands().size() == 1) return result;
  require(input.shape.size() == 2, "the signals already have bands");
  result.shape.insert(result.shape.begin(), std::ssize(options_.bands()));
  return result;
}

Evidence Filter::evidence_in(const Trials& cut) const {
  for (const Band& band : options_.bands()) warn_if_filtered_out(band, cut.origin);
  if (options_.bands().size() > 1) {
    const bool has_bands = cut.x.dim() == 4 && cut.x.size(1) == std::ssize(options_.bands());
    return has_bands ? Evidence::kDone : Evidence::kDue;
  }
  if (cut.sfreq == 0) return Evidence::kCannotApply;
  const Band& band = options_.bands().front();
  if (band.stop) {
    const bool hums = internal::Spectrum(cut).has_peak((band.low + band.high) / 2);
    return hums ? Evidence::kDue : Evidence::kNone;
  }
  const Origin& told = cut.origin;
  if (told.highpass >= band.low * 0.999 &&
      (band.high == 0 || (told.lowpass > 0 && told.lowpass <= band.high * 1.001)))
    return Evidence::kDone;
  return internal::Spectrum(cut).lies_within(band, options_.order()) ? Evidence::kDone
                                                                     : Evidence::kDue;
}

Trials Filter::transform(Trials trials) const {
  checked_bytes(std::array{trials.x.numel(), std::ssize(options_.bands())}, 2 * sizeof(double),
                "the filtered signals");
  std::vector<Tensor> bands;
  for (const Band& band : options_.bands()) {
    bands.push_back(filter_signals(trials.x, butterworth(options_.order(), band, trials.sfreq),
                                   !options_.causal(), trials.timeline.gaps));
  }
  trials.x = bands.size() == 1 ? bands.front() : at::stack(bands, 1);
  return trials;
}

void Filter::lower(Lowering& program) const {
  if (!options_.causal())
    program.refuse(
        " as a zero-phase filter, which runs backwards too; train with `causal: true` in it");
  std::vector<std::vector<Section>> bands;
  for (const Band& band : options_.bands())
    bands.push_back(butterworth(options_.order(), band, program.montage().sfreq));
  // A low-pass has fewer sections than a band-pass, and gets some that change nothing.
  const size_t count = std::ranges::max(bands, {}, &std::vector<Section>::size).size();
  std::vector<double> values;
  for (std::vector<Section>& sections : bands) {
    sections.resize(count, {1, 0, 0, 0, 0});
    for (const Section& section : sections) std::ranges::copy(section, std::back_inserter(values));
  }
  program.filter(at::tensor(values, at::kDouble).view({std::ssize(bands), -1, 5}));
}

Trials Filter::traced(Trials trials) const {
  std::vector<Tensor> bands;
  for (const Band& band : options_.bands()) {
    bands.push_back(traced_filter(trials.x, butterworth(options_.order(), band, trials.sfreq),
                                  !options_.causal()));
  }
  trials.x = bands.size() == 1 ? bands.front() : at::stack(bands, 1);
  return trials;
}

StepFactory configure_bandpass(Fields& fields) {
  fields.traits().example = "low: 8, high: 30";
  Band band;
  fields.option("low", band.low, "Lower edge in Hz; 0 makes a low-pass", kNonNegative);
  fields.option("high", band.high, "Upper edge in Hz; 0 makes a high-pass", kNonNegative);
  return filter_factory(fields, FilterOptions().bands({band}));
}

StepFactory configure_notch(Fields& fields) {
  double frequency = 50;
  double width = 2;
  fields.option("frequency", frequency, "Centre of the stop band in Hz", kPositive);
  fields.option("width", width, "Width of the stop band in Hz", kPositive);
  fields.check(width < 2 * frequency, "width", "the stop band must lie above 0 Hz");
  return filter_factory(fields, FilterOptions().order(2).bands(
                                    {{frequency - width / 2, frequency + width / 2, true}}));
}

StepFactory configure_filter_bank(Fields& fields) {
  Setting bands = Setting::list();
  for (int low = 4; low < 40; low += 4)
    bands.items.push_back(Setting::list({Setting(text(low)), Setting(text(low + 4))}));
  fields.declare("bands", "[[4, 8], [8, 12], ..., [36, 40]]",
                 "Lower and upper edge of each band in Hz");
  if (fields.find("bands") != nullptr) bands = *fields.find("bands");
  fields.resolve("bands", bands);
  constexpr const char* kForm =
      "expected two or more [low, high] pairs, such as [[8, 12], [12, 30]]";
  fields.check(bands.items.size() >= 2, "bands", kForm);
  FilterOptions options;
  for (const Setting& band : bands.items) {
    fields.check(band.is_list() && band.items.size() == 2, "bands", kForm);
    const auto edge = [&](int i) { return parse_number(band.items[i].value).value_or(-1); };
    fields.check(edge(0) >= 0 && edge(1) >= 0, "bands", kForm);
    options.bands().push_back({edge(0), edge(1)});
  }
  return filter_factory(fields, options);
}

}  // namespace spdnn
