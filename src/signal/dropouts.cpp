#include <spdnn/common/log.h>
#include <spdnn/signal/dropouts.h>

#include <filesystem>

namespace spdnn {
namespace {

/// `share` of the `slots`, but never all; rounded at random, so that the share holds on average.
Indices draw_share(int64_t slots, double share, Random& random) {
  Indices drawn = random.permutation(slots);
  drawn.resize(std::min(
      slots - 1, static_cast<int64_t>(share * static_cast<double>(slots) + random.uniform())));
  return drawn;
}

StepFactory dropout_factory(Fields& fields, DropoutOptions options, const char* rate,
                            const char* channels) {
  fields.exempt(Invariant::kAloneOrTogether, "what a trial loses is drawn by its position");
  fields.option("rate", options.rate(), rate, kFractionBelowOne);
  fields.option("channels", options.channels(), channels);
  fields.option("seed", options.seed(), "Seed of the random choice of what goes missing",
                kNonNegative);
  return step_factory<SimulateDropouts>(options);
}

}  // namespace

Indices SimulateDropouts::channels_at_risk(const Trials& trials) const {
  if (!options_.channels().empty()) return find_channels(options_.channels(), trials.channels);
  Indices channels = index_range(trials.x.size(-2));
  if (!options_.blink_duration()) return channels;
  std::erase_if(channels, [&](int64_t i) {
    const std::string key = trials.channels.empty() ? "" : channel_key(trials.channels[i]);
    return !key.starts_with("af") &&
           (!key.starts_with('f') || key.starts_with("fc") || key.starts_with("ft"));
  });
  require(!channels.empty(), "no channel has a frontal name; list the affected `channels`");
  return channels;
}

Trials SimulateDropouts::transform(Trials trials) const {
  note("this pipeline removes data on purpose, to simulate missing values");
  const Indices at_risk = channels_at_risk(trials);
  const int64_t length = trials.x.size(-1);
  trials.x = trials.x.clone();
  for (int64_t i = 0; i < trials.size(); ++i) {
    Random random = Random(options_.seed())
                        .fork(std::filesystem::path(trials.group("file", i)).stem().string(), i);
    if (!options_.blink_duration()) {
      trials.x[i].index_fill_(
          -2, index_tensor(take(at_risk, draw_share(std::ssize(at_risk), options_.rate(), random))),
          NAN);
      continue;
    }
    const int64_t blink = sample_count(*options_.blink_duration(), trials.sfreq);
    const int64_t slots = length / blink;
    require(slots >= 2, "a trial must last at least two blinks");
    const int64_t offset = random.below(length - slots * blink + 1);
    const double share =
        options_.rate() * static_cast<double>(length) / static_cast<double>(slots * blink);
    for (const int64_t slot : draw_share(slots, share, random)) {
      trials.x[i]
          .narrow(-1, offset + slot * blink, blink)
          .index_fill_(-2, index_tensor(at_risk), NAN);
    }
  }
  return trials;
}

StepFactory configure_simulate_popping(Fields& fields) {
  return dropout_factory(fields, {}, "Share of the channels that each trial loses",
                         "Channels that a trial can lose; empty means all");
}

StepFactory configure_simulate_blinks(Fields& fields) {
  double duration = 0.2;
  fields.option("duration", duration, "Seconds that a blink lasts", kSeconds);
  return dropout_factory(fields, DropoutOptions().blink_duration(duration),
                         "Share of each trial's time spent blinking",
                         "Channels that a blink hides; empty means the frontal ones");
}

}  // namespace spdnn
