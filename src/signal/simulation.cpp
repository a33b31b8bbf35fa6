#include <spdnn/common/error.h>
#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/limits.h>
#include <spdnn/signal/covariance.h>
#include <spdnn/signal/simulation.h>

namespace spdnn {
namespace {

constexpr double kVolts = 1e-5;
/// The standard deviation of a source's log amplitude between trials.
constexpr double kAmplitudeJitter = 0.12;
/// How far a subject's mixing matrix is from the population's.
constexpr double kSubjectVariation = 0.5;

std::string class_name(int64_t label) {
  const Names motor{"left", "right", "feet", "tongue"};
  return label < std::ssize(motor) ? motor[label] : text("class", label + 1);
}

Names channel_names(int64_t count) {
  if (count == 22) {
    return split("Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz",
                 ' ');
  }
  Names names;
  for (int64_t i = 1; i <= count; ++i) names.push_back(text("E", i));
  return names;
}

/// Amplitude spectra of unit power, one row per source: rhythms first, then 1/f from 4 to 40 Hz.
Tensor source_spectra(const SimulationOptions& options) {
  const Tensor hertz = at::fft_rfftfreq(options.samples(), 1 / options.sfreq(), at::kDouble);
  const auto peak = [&](double centre, double width) {
    return (((hertz - centre) / width).square() * -0.5).exp();
  };
  const Tensor rhythm = peak(11, 2.5) + 0.6 * peak(21, 4);
  const Tensor background = hertz.clamp_min(4).rsqrt() * ((hertz >= 4) & (hertz <= 40));
  const Tensor spectra = at::cat(
      {rhythm.expand({options.classes(), -1}), background.expand({options.channels(), -1})});
  return spectra / spectra.square().mean(1, true).sqrt();
}

/// Each outlier gets one broadband source of a random pattern, with ten times the EEG's amplitude.
void add_artefacts(const Tensor& eeg, double share, Random random) {
  Indices trials = random.permutation(eeg.size(0));
  trials.resize(std::llround(share * static_cast<double>(trials.size())));
  for (const int64_t trial : trials) {
    eeg[trial].addr_(random_normal({eeg.size(1)}, random), random_normal({eeg.size(2)}, random), 1,
                     10 * kVolts);
  }
}

/// In each run, the first channels get a new gain, and noise of a new strength.
void add_drifting_contacts(const Tensor& eeg, const SimulationOptions& options, Random random) {
  const Tensor drifting = eeg.narrow(1, 0, options.drifting_channels());
  const Tensor runs = at::arange(eeg.size(0)).mul(options.runs()).floor_divide(eeg.size(0));
  const auto per_run = [&] {
    return random_normal({options.runs(), drifting.size(1), 1}, random).exp().index({runs});
  };
  drifting.add_(per_run() * random_normal(drifting.sizes(), random), kVolts);
  drifting.mul_(per_run());
}

Trials simulate_session(const SimulationOptions& options, const Tensor& mixing, Random random) {
  const int64_t count = options.trials();
  const int64_t sources = mixing.size(1);
  Trials trials;
  Indices labels;
  for (const int64_t draw : random.permutation(count)) labels.push_back(draw % options.classes());
  for (int64_t i = 0; i < count; ++i) {
    trials.labels.push_back(class_name(labels[i]));
    trials.groups["run"].push_back(text(i * options.runs() / count));
  }

  const Tensor white = random_normal({count, sources, options.samples()}, random);
  const Tensor activity =
      at::fft_irfft(at::fft_rfft(white) * source_spectra(options), options.samples());
  const Tensor imagined = at::one_hot(index_tensor(labels), sources).to(at::kDouble);
  const Tensor amplitude = (random_normal({count, sources}, random) * kAmplitudeJitter).exp() *
                           (1 - options.effect() * imagined).sqrt();
  const Tensor noise = random_normal({count, options.channels(), options.samples()}, random);
  const Tensor eeg =
      kVolts * (mixing.matmul(activity * amplitude.unsqueeze(-1)) + options.noise() * noise);
  add_artefacts(eeg, options.outliers(), random.fork("artefacts"));
  add_drifting_contacts(eeg, options, random.fork("contacts"));
  trials.x = options.signals() ? eeg : covariance(eeg);
  trials.space = options.signals() ? Space::kSignals : Space::kSpd;
  return trials;
}

}  // namespace

void SimulationOptions::bind(Fields& fields) {
  fields.option("subjects", subjects(), "Number of subjects", {1, 10'000});
  fields.option("sessions", sessions(), "Recording days per subject", {1, 1000});
  fields.option("trials", trials(), "Trials per session", {.low = 2});
  fields.option("runs", runs(), "Runs per session", {1, 1000});
  fields.option("classes", classes(), "Number of classes", {2, 1000});
  fields.option("channels", channels(), "Number of channels", {2, kMaxMatrixSize});
  fields.option("samples", samples(), "Samples per trial", {.low = 32});
  fields.option("sfreq", sfreq(), "Sampling rate in Hz", {64, 1024});
  fields.option("effect", effect(),
                "Share of its power that a class's source loses in trials of that class",
                kFraction);
  fields.option("noise", noise(), "Amplitude of the sensor noise, relative to that of the sources",
                kNonNegative);
  fields.option("drift", drift(),
                "Relative change, from day to day, of how the sources mix into the channels",
                kNonNegative);
  fields.option("signals", signals(), "Keep the signals instead of their covariances");
  fields.option("seed", seed(), "Seed of the simulation", kNonNegative);
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("clusters", clusters(),
                 "Number of groups of subjects in whom the sources mix alike", {1, 10'000});
    later.option("outliers", outliers(), "Share of the trials with a strong artefact", kFraction);
    later.option(
        "drifting_channels", drifting_channels(),
        "Number of channels, from the first on, whose gain and noise change from run to run",
        kNonNegative);
  });
}

Trials simulate(const SimulationOptions& options) {
  const int64_t sources = options.classes() + options.channels();
  checked_bytes(std::array{options.trials(), sources, options.samples()}, 48,
                "a simulated session");
  checked_bytes(
      std::array{options.subjects(), options.sessions(), options.trials(), options.channels(),
                 options.signals() ? options.samples() : options.channels()},
      16, "the simulated data");
  require(options.drifting_channels() <= options.channels(), "drifting_channels is ",
          options.drifting_channels(), ", but there are only ", options.channels(), " channels");
  const Random root(options.seed());
  const auto random_mixing = [&](Random random) {
    return random_normal({options.channels(), sources}, random) / std::sqrt(sources);
  };

  std::vector<Trials> sessions;
  for (int64_t subject = 0; subject < options.subjects(); ++subject) {
    const Random person = root.fork("subject", subject);
    const Tensor population = random_mixing(root.fork("population", subject % options.clusters()));
    const Tensor head = population + kSubjectVariation * random_mixing(person.fork("head"));
    for (int64_t day = 0; day < options.sessions(); ++day) {
      const Tensor mixing = head + options.drift() * random_mixing(person.fork("drift", day));
      Trials trials = simulate_session(options, mixing, person.fork("session", day));
      trials.groups["subject"].assign(trials.size(), text("sim", subject + 1));
      trials.groups["session"].assign(trials.size(), text(day));
      sessions.push_back(std::move(trials));
    }
  }
  Trials all = concatenate(std::move(sessions));
  for (int64_t i = 0; i < all.size(); ++i) all.groups["trial"].push_back(text(i));
  all.channels = channel_names(options.channels());
  all.sfreq = options.sfreq();
  all.simulated = true;
  return all;
}

}  // namespace spdnn
