#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/export/internal/checks.h>
#include <spdnn/export/internal/lowered_program.h>
#include <spdnn/export/runtime.h>
#include <spdnn/lowering/internal/runtime_errors.h>
#include <spdnn/model/sliding_windows.h>

#include <iomanip>

namespace spdnn {
namespace {

runtime::Decoder decoder_of(const std::string& bytes, double every) {
  return internal::with_input_errors([&] { return runtime::Decoder(bytes, every); },
                                     "the runtime cannot run this model: ");
}

/// As `score_every`, for 1 × channels × samples.
Tensor decoded(runtime::Decoder decoder, const Tensor& signal) {
  const size_t width = std::max<size_t>(decoder.classes().size(), 1);
  const std::vector<double> samples = to_doubles(signal[0].t().contiguous());
  std::vector<double> scores;
  const auto keep = [&](const runtime::Decision& decision) {
    if (decision.scores.empty()) scores.resize(scores.size() + width, NAN);
    std::ranges::copy(decision.scores, std::back_inserter(scores));
  };
  decoder.push(std::span(samples), keep);
  decoder.finish(keep);
  return at::tensor(scores, at::kDouble).view({-1, static_cast<int64_t>(width)});
}

void check_program(Pipeline& model, const internal::SignalPlan& plan, const std::string& bytes) {
  const double sfreq = plan.montage.sfreq;
  const int64_t length = plan.length(sfreq);
  const double every = std::ceil(0.7 * static_cast<double>(length)) / sfreq;
  Trials probe = plan.noise(std::max<int64_t>(plan.offset(sfreq), 0) + 4 * length, 1);
  const auto scores = [&](const Tensor& signal) {
    probe.x = signal;
    return score_every(model, probe, every).scores;
  };
  // A model that rejects by amplitude must decide on some window, or nothing would be compared.
  const Tensor noise = probe.x;
  for (int step = 0; step <= 40; ++step) {
    const Tensor signal = noise * std::pow(2.0, step % 2 == 0 ? step / 2 : -(step + 1) / 2);
    const Tensor exported = decoded(decoder_of(bytes, every), signal);
    internal::require_agreement(model, exported, signal, scores);
    if (exported.isfinite().any().item<bool>()) return;
  }
  throw InputError("the export cannot be checked, since the model decides on no noise of any size");
}

}  // namespace

void export_runtime(Pipeline& model, const Path& path) {
  internal::require_fitting_name(path, ".spdnn");
  const at::NoGradGuard no_grad;
  model.to(at::kCPU);
  const auto plan = internal::SignalPlan::of(model);
  std::string caveat;
  std::string bytes;
  {
    const internal::Silence silence;
    runtime::internal::Program program = internal::lowered_program(model, plan);
    if (!plan.in_volts) {
      program.unit = text("that of the training data, where a channel's deviation is about ",
                          std::setprecision(2), plan.deviation);
    }
    caveat = program.caveat = internal::caveat_of(model, plan);
    bytes = runtime::internal::write_program(program);
    check_program(model, plan, bytes);
  }
  write_file(path, bytes);
  internal::warn_about_limits(model, caveat);
  if (model.network().network->adapts())
    note("a live decoder normalises each window by the training statistics");
}

}  // namespace spdnn
