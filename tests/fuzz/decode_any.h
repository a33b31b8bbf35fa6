#pragma once

#include <spdnn/runtime/internal/stream.h>

#include <cmath>
#include <cstdlib>

namespace spdnn::runtime::test {

/// Reads what follows the header of a .spdnn file, so that no checksum shields the reader, and
/// decodes a few samples with it. Returns whether that gave a decision.
inline bool decode_any(std::string_view body) try {
  const internal::Program program = internal::read_body(body);
  // Long windows and large models are valid, but too slow to try.
  for (const int64_t length : {program.length, program.cut().length}) {
    if (length > 64 && length <= internal::kMostValues) return false;
  }
  bool decided = false;
  const auto check = [&](const Decision& decision) {
    for (const double score : decision.scores) {
      if (!std::isfinite(score)) std::abort();
      decided = true;
    }
  };
  for (const DecoderOptions& options :
       {DecoderOptions{.every = 4 / program.sfreq}, DecoderOptions{.latest = 4 / program.sfreq}}) {
    Decoder decoder(internal::write_program(program), options);
    internal::reserve_values(internal::kMostValues - 50'000);
    std::vector<double> signal((program.length + 8) * program.channels.size());
    for (size_t i = 0; i < signal.size(); ++i) signal[i] = std::sin(static_cast<double>(i * i));
    for (const double sample : {-1, 1, 5, 7}) {
      if (options.every == 0) decoder.mark(sample / program.sfreq, 0, check);
      if (sample == 1) decoder.push(std::span(signal), check);
    }
    decoder.finish(check);
  }
  return decided;
} catch (const Error&) {
  return false;
}

}  // namespace spdnn::runtime::test
