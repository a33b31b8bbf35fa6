// The program spdnn-decode.
#include <spdnn/runtime/internal/options.h>
#include <spdnn/runtime/internal/paths.h>
#include <spdnn/runtime/program/marker_file.h>
#include <spdnn/runtime/program/rows.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>

namespace spdnn::runtime::program {
namespace {

using Path = std::filesystem::path;

constexpr const char* kUsage = R"(Usage: spdnn-decode FILE.spdnn --every SECONDS [options]
       spdnn-decode FILE.spdnn --markers FILE [options]
       spdnn-decode FILE.spdnn --describe

Reads little-endian float32 volts from stdin, sample by sample, and prints a row of CSV as soon
as each window is whole. --describe prints the channels, rate, window and unit that it takes.

  --every SECONDS           Decide on sliding windows
  --markers FILE            Decide on cue, at its lines of `SECONDS [STIMULUS]`; it may grow
  --adaptation FILE         Start from a saved adaptation
  --save-adaptation FILE    Keep the newest adaptation in this file
  --frozen                  Do not adapt any further
)";

struct Request {
  Path model;
  Path markers;
  Path adaptation;
  Path saved_adaptation;
  DecoderOptions options;
  bool frozen = false;
  bool describes = false;
  bool commands = false;
};

void print_usage() {
  std::fputs(kUsage, stdout);
  for (const auto& [name, placeholder, scope, help] : internal::option_help())
    std::printf("  --%-23s %s\n", (std::string(name) + " " + placeholder).c_str(), help);
}

void set_value(Request& request, const std::string& name, const std::string& value) {
  if (name == "markers") {
    request.markers = internal::path_of(value);
  } else if (name == "adaptation") {
    request.adaptation = internal::path_of(value);
  } else if (name == "save-adaptation") {
    request.saved_adaptation = internal::path_of(value);
  } else {
    internal::set_option(request.options, name, value);
    request.commands =
        request.commands || (name != "every" && name != "latest" && name != "smoothing");
  }
}

Request request_of(const std::vector<std::string>& words) try {
  Request request;
  for (size_t i = 0; i < words.size(); ++i) {
    const std::string& word = words[i];
    const size_t sign = word.find('=');
    if (word == "--describe" || word == "--frozen") {
      (word == "--frozen" ? request.frozen : request.describes) = true;
    } else if (word.starts_with("--") && (sign != std::string::npos || i + 1 < words.size())) {
      const std::string value = sign != std::string::npos ? word.substr(sign + 1) : words[++i];
      if (value.empty()) throw Error(word.substr(0, sign) + " needs a value");
      set_value(request, word.substr(0, sign).substr(2), value);
    } else if (request.model.empty() && !word.starts_with('-')) {
      request.model = internal::path_of(word);
    } else {
      throw Error("unexpected argument '" + word + "'");
    }
  }
  const bool has_one_way = (request.options.every != 0) == request.markers.empty();
  if (request.model.empty() || (!has_one_way && !request.describes))
    throw Error("give FILE.spdnn and --every SECONDS, or else --markers FILE");
  if (request.describes && request.options.every == 0 && request.markers.empty())
    request.options = {.every = 1e6};
  return request;
} catch (const Error& error) {
  throw Error(std::string(error.what()) + "; see spdnn-decode --help");
}

void describe(const Decoder& decoder) {
  std::printf("rate: %g Hz\nwindow: %g s long, from %g s after each onset\nunit: %s\n",
              decoder.sfreq(), decoder.duration(), decoder.start(), decoder.unit().c_str());
  if (decoder.lookahead() > 0) std::printf("lookahead: %g s\n", decoder.lookahead());
  if (decoder.adapts()) std::puts("adapts: yes");
  if (!decoder.caveat().empty()) std::printf("caveat: %s\n", decoder.caveat().c_str());
  std::puts("channels:");
  for (size_t i = 0; i < decoder.channels().size(); ++i)
    std::printf("  %s%s\n", decoder.channels()[i].c_str(), decoder.reads(i) ? "" : " (not used)");
}

/// Under another name first, so that a kill leaves the last one whole.
void write_adaptation(Decoder& decoder, const Path& path) {
  const Path partial = Path(path) += ".partial";
  std::ofstream file(partial, std::ios::binary);
  file << decoder.save_adaptation();
  file.close();
  std::error_code failure;
  if (file) std::filesystem::rename(partial, path, failure);
  if (!file || failure) throw Error(internal::name_of(path) + ": it cannot be written");
}

void prepare_adaptation(Decoder& decoder, const Request& request) {
  const Path& saved = request.saved_adaptation;
  if (!decoder.adapts() && (request.frozen || !request.adaptation.empty() || !saved.empty()))
    throw Error("this model does not adapt, so it has no adaptation to freeze, save or restore");
  decoder.freeze_adaptation(request.frozen);
  if (const Path& path = request.adaptation; !path.empty())
    internal::naming(path, [&] { decoder.restore_adaptation(internal::read_bytes(path)); });
  if (saved.empty()) return;
  std::error_code failure;
  if (exists(saved, failure) && !equivalent(saved, request.adaptation, failure)) {
    throw Error(internal::name_of(saved) +
                " exists; to go on from it, name it after --adaptation too");
  }
  write_adaptation(decoder, saved);
}

void decode_stdin(Decoder& decoder, const Request& request) {
  std::optional<Rows> rows;
  const auto handle = [&](const Decision& decision) { rows->add(decision); };
  std::optional<MarkerFile> markers;
  if (!request.markers.empty()) {
    markers.emplace(request.markers,
                    [&](double onset, int64_t stimulus) { decoder.mark(onset, stimulus, handle); });
  }
  prepare_adaptation(decoder, request);
  rows.emplace(decoder, Rows::Columns{markers.has_value(), request.commands,
                                      request.options.commands.stimuli > 0});
  const bool saves = !request.saved_adaptation.empty();
  const uint64_t sample_bytes = 4 * decoder.channels().size();
  const uint64_t second_bytes = sample_bytes * std::llround(std::ceil(decoder.sfreq()));

  std::array<unsigned char, 1U << 16U> bytes{};
  uint32_t word = 0;
  uint64_t total = 0;
  while (const size_t count = read_stdin(bytes)) {
    if (markers) markers->poll();
    for (const unsigned char byte : std::span(bytes).first(count)) {
      word = word >> 8U | uint32_t{byte} << 24U;
      if (++total % 4 != 0) continue;
      const auto value = std::bit_cast<float>(word);
      decoder.push(std::span(&value, 1), handle);
    }
    if (saves && total % second_bytes < count) write_adaptation(decoder, request.saved_adaptation);
  }
  if (markers) markers->finish();
  decoder.finish(handle);
  if (saves) write_adaptation(decoder, request.saved_adaptation);
  if (total % sample_bytes == 0) return;
  throw Error("the input ends within a sample; each has " +
              std::to_string(decoder.channels().size()) +
              " channels of 4 bytes, which --describe lists");
}

void run_program(const std::vector<std::string>& words) {
  if (std::ranges::count(words, "--help") + std::ranges::count(words, "-h") > 0)
    return print_usage();
  const Request request = request_of(words);
  Decoder decoder = Decoder::load(request.model, request.options);
  request.describes ? describe(decoder) : decode_stdin(decoder, request);
}

}  // namespace
}  // namespace spdnn::runtime::program

int main(int count, char** words) try {
  spdnn::runtime::program::run_program(spdnn::runtime::program::start_program(count, words));
} catch (const spdnn::runtime::Error& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
