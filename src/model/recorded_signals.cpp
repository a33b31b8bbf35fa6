// What a model keeps of its first training file; pipeline.h declares it.
#include <spdnn/model/pipeline.h>
#include <spdnn/signal/internal/spectrum.h>

namespace spdnn {

RecordedSignals RecordedSignals::of(const Trials& file) {
  const bool epochs = file.space == Space::kSignals && file.origin.steps.empty();
  if ((!epochs && file.space != Space::kRecording) || file.x.dim() != 3 || file.x.numel() == 0)
    return {};
  RecordedSignals recorded{
      file.file_channels.names.empty() ? file.channels : file.file_channels.names,
      {},
      file.x.size(1),
      epochs ? file.x.size(2) : 0};
  for (const int64_t row : to_indices(at::nonzero((file.x.amax(2) == file.x.amin(2)).all(0))))
    recorded.flat.push_back(file.channels.empty() ? text(row) : file.channels[row]);
  const Tensor some = file.x.slice(0, 0, 8).slice(2, 0, 1 << 14);
  const auto variance =
      (some - some.nanmean(2, true)).square().nanmean(2).nanmedian().item<double>();
  recorded.variance = variance > 0 ? variance : 0;
  if (file.sfreq == 0) return recorded;
  const int64_t length = std::min(some.size(2), sample_count(2, file.sfreq));
  Trials pieces(epochs ? some : some[0].unfold(1, length, length).transpose(0, 1), Space::kSignals);
  pieces.sfreq = file.sfreq;
  const internal::Spectrum spectrum(pieces);
  if (file.origin.highpass == 0) recorded.lower_edge = spectrum.lower_edge();
  if (file.origin.lowpass == 0 || file.origin.lowpass > 0.49 * file.sfreq)
    recorded.upper_edge = spectrum.upper_edge();
  recorded.centred = epochs && !spectrum.has_offsets();
  return recorded;
}

}  // namespace spdnn
