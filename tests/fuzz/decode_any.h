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
  if (program.length > 64 && program.length <= internal::kMostValues) return false;
  Decoder decoder(internal::write_program(program), 4 / program.sfreq);
  internal::reserve_values(internal::kMostValues - 50'000);

  std::vector<double> signal((program.length + 8) * program.channels.size());
  for (size_t i = 0; i < signal.size(); ++i) signal[i] = std::sin(static_cast<double>(i * i));
  bool decided = false;
  decoder.push(std::span(signal), [&](const Decision& decision) {
    for (const double score : decision.scores) {
      if (!std::isfinite(score)) std::abort();
      decided = true;
    }
  });
  return decided;
} catch (const Error&) {
  return false;
}

}  // namespace spdnn::runtime::test
