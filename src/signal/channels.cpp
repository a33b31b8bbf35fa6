#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/channel_names.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/lowering/internal/untraced.h>
#include <spdnn/signal/channels.h>
#include <spdnn/signal/internal/convolution.h>

namespace spdnn {

Names Pick::channels_asked_of(const Trials& file) const {
  Names asked = channels_;
  if (types_.empty()) return asked;
  for (const std::string& name : internal::channels_of_types(file, types_)) {
    if (std::ranges::count(channels_, channel_key(name), channel_key) == 0) asked.push_back(name);
  }
  return asked;
}

Evidence Pick::evidence_in(const Trials& cut) const {
  if (cut.channels.empty())
    return std::ssize(channels_) == cut.x.size(-2) ? Evidence::kDone : Evidence::kCannotApply;
  const auto is_present = [&](const std::string& name) {
    return internal::has_channels(cut, {name});
  };
  return channels_.empty() && types_.empty() && std::ranges::none_of(excluded_, is_present)
             ? Evidence::kDone
             : Evidence::kRepeatable;
}

Names Pick::kept_of(const Trials& trials) const {
  Names kept = channels_.empty() && types_.empty() ? trials.channels : channels_asked_of(trials);
  require(!kept.empty() || types_.empty() || trials.channels.empty(), "no channel has the type ",
          quote(join(types_, "' or '")), "; `spdnn inspect` shows the types");
  for (const std::string& name : excluded_) {
    const auto dropped = std::erase_if(kept, [&](const std::string& channel) {
      return channel_key(channel) == channel_key(name);
    });
    const bool is_known =
        std::ranges::count(trials.file_channels.names, channel_key(name), channel_key) > 0;
    if (dropped == 0 && !is_known) warn("pick: there is no channel " + quote(name) + " to exclude");
  }
  require(!kept.empty() || trials.channels.empty(), "no channel is left");
  return kept;
}

Trials Pick::transform(Trials trials) const {
  const Names kept = kept_of(trials);
  return kept.empty() ? trials : trials.with_channels(kept);
}

Evidence Rereference::evidence_in(const Trials& cut) const {
  return internal::has_channels(cut, channels_) ? Evidence::kRepeatable : Evidence::kCannotApply;
}

Trials Rereference::transform(Trials trials) const {
  trials.x = trials.x - (channels_.empty() ? trials : trials.with_channels(channels_))
                            .x.nanmean(-2, /*keepdim=*/true);
  return trials;
}

Evidence Standardize::evidence_in(const Trials& cut) const {
  // Its running statistics span many trials, so it cannot be made up for.
  const auto power = cut.x.square().nanmean().item<double>();
  return power > 0.1 && power < 10 ? Evidence::kDone : Evidence::kCannotApply;
}

Trials Standardize::transform(Trials trials) const {
  const Tensor input = trials.x;
  trials.x = input.clone(at::MemoryFormat::Contiguous);
  const int64_t length = input.size(-1);
  const double keep = 1 - options_.factor();
  for (int64_t row = 0; row < input.numel(); row += length) {
    double weight = 0;
    double mean = 0;
    double variance = 0;
    for (double& value : std::span(trials.x.data_ptr<double>() + row, length)) {
      if (!std::isfinite(value)) continue;
      weight = keep * weight + 1;
      mean += (value - mean) / weight;
      value -= mean;
      variance += (value * value - variance) / weight;
      if (variance > 0) value /= std::sqrt(variance);
    }
  }
  if (options_.warmup() > 0) {
    const int64_t count = sample_count(options_.warmup(), trials.sfreq);
    const Tensor start = input.slice(-1, 0, count);
    const Tensor centred = start - start.nanmean(-1, true);
    const Tensor spread = centred.square().nanmean(-1, true).sqrt();
    trials.x.slice(-1, 0, count).copy_(centred / spread.masked_fill(spread == 0, 1));
  }
  return trials;
}

void Pick::lower(Lowering& program) const {
  Trials named;
  named.channels = program.montage().channels;
  if (const Names kept = kept_of(named); !kept.empty())
    program.pick(find_channels(kept, named.channels));
}

Trials Pick::traced(Trials trials) const {
  const Names kept = kept_of(trials);
  if (kept.empty()) return trials;
  const Tensor rows =
      internal::untraced([&] { return index_tensor(find_channels(kept, trials.channels)); });
  trials.x = trials.x.index_select(-2, rows);
  if (trials.space == Space::kSpd) trials.x = trials.x.index_select(-1, rows);
  trials.channels = kept;
  return trials;
}

void Rereference::lower(Lowering& program) const {
  program.rereference(channels_.empty() ? index_range(program.input().rows())
                                        : find_channels(channels_, program.montage().channels));
}

Trials Rereference::traced(Trials trials) const {
  trials.x = trials.x - Pick(channels_, {}).traced(trials).x.mean(-2, /*keepdim=*/true);
  return trials;
}

Trials Standardize::traced(Trials trials) const {
  using internal::convolved;
  const double factor = options_.factor();
  require(factor >= 1e-5, "`standardize` remembers too long for an export; raise its factor");
  const Tensor decay = internal::untraced([&] {
    return (at::arange(std::ceil(35 / factor), at::kDouble) * std::log1p(-factor)).exp();
  });
  const Tensor x = trials.x;
  const Tensor weights = convolved(at::ones_like(x), decay);
  const Tensor shifted = x - x.slice(-1, 0, 1);
  // The first sample is its own mean, so it stays zero.
  const Tensor centred =
      (shifted - convolved(shifted, decay) / weights) * (shifted.abs().cumsum(-1) > 0);
  const auto over_root = [](const Tensor& values, const Tensor& variance) {
    return values / variance.masked_fill(variance <= 0, 1).sqrt();
  };
  trials.x = over_root(centred, convolved(centred.square(), decay) / weights);
  if (options_.warmup() == 0) return trials;
  const int64_t count = sample_count(options_.warmup(), trials.sfreq);
  const Tensor start = x.slice(-1, 0, count) - x.slice(-1, 0, count).mean(-1, true);
  trials.x =
      at::cat({over_root(start, start.square().mean(-1, true)), trials.x.slice(-1, count)}, -1);
  return trials;
}

StepFactory configure_pick(Fields& fields) {
  fields.traits().example = "channels: [Cz, C3, C4, Fz]";
  Names channels;
  Names excluded;
  fields.option("channels", channels,
                "Channels to keep, in this order; by default the good brain channels");
  fields.option("exclude", excluded, "Channels to drop");
  Names types;
  Names known = internal::channel_types();
  known.emplace_back("bad");
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option(
        "types", types,
        "Channel types to keep, such as [eeg, eog]; add `bad` to keep their bad channels too");
    for (const std::string& type : types)
      later.check(std::ranges::count(known, type) > 0, "types",
                  text("unknown type ", quote(type), "; ", suggestion(type, known)));
  });
  return step_factory<Pick>(channels, excluded, types);
}

StepFactory configure_rereference(Fields& fields) {
  Names channels;
  fields.option("channels", channels,
                "Channels whose average is the new reference; empty takes all");
  return step_factory<Rereference>(channels);
}

StepFactory configure_standardize(Fields& fields) {
  StandardizeOptions options;
  fields.option("factor", options.factor(),
                "Weight of each new sample in the moving mean and variance", kFractionBelowOne);
  fields.option("warmup", options.warmup(),
                "Seconds at the start that are standardised by their own mean and variance instead",
                kNonNegative);
  return step_factory<Standardize>(options);
}

}  // namespace spdnn
