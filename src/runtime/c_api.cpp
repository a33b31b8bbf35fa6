#include <spdnn/runtime/c_api.h>
#include <spdnn/runtime/internal/options.h>
#include <spdnn/runtime/internal/paths.h>

#include <algorithm>
#include <cmath>

namespace runtime = spdnn::runtime;

/// A decoder, and a ring of the decisions that have not been read.
struct SpdnnDecoder {
  static constexpr size_t kRoom = runtime::Decoder::kMostMarkers;

  SpdnnDecoder(runtime::Decoder opened, const runtime::DecoderOptions& options)
      : decoder(std::move(opened)),
        every(options.every),
        stimuli(options.commands.stimuli),
        width(std::max<size_t>(decoder.classes().size(), 1)),
        adaptation_size(decoder.save_adaptation().size()),
        // Left as they are, so that only the pages in use take memory.
        decisions(new SpdnnDecision[kRoom]),
        scores(new double[kRoom * width]) {}

  auto keeper() {
    return [this](const runtime::Decision& own) {
      const size_t place = (oldest + unread++) % kRoom;
      decisions[place] = {own.onset,      own.predicted,   own.command,
                          own.stimulus,   own.bad_channel, !own.scores.empty(),
                          own.other_unit, own.missed,      own.out_of_step};
      std::fill_n(&scores[place * width], width, NAN);
      std::ranges::copy(own.scores, &scores[place * width]);
    };
  }

  /// On cue, each marker has its place already.
  bool has_room_for(size_t values) const {
    if (every == 0) return true;
    const double samples =
        static_cast<double>(values) / static_cast<double>(decoder.channels().size());
    const double seconds = (samples + 2) / decoder.sfreq() + 2 * decoder.lookahead();
    return seconds / every + 2 <= static_cast<double>(kRoom - unread);
  }

  runtime::Decoder decoder;
  double every;
  int64_t stimuli;
  size_t width;
  size_t adaptation_size;
  std::unique_ptr<SpdnnDecision[]> decisions;
  std::unique_ptr<double[]> scores;
  size_t oldest = 0;
  size_t unread = 0;
  size_t unread_markers = 0;  ///< Also those that still wait for their windows.
};

namespace {

std::string_view without_spaces(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

runtime::DecoderOptions options_in(std::string_view text) {
  runtime::DecoderOptions options;
  while (!text.empty()) {
    const std::string_view pair = without_spaces(text.substr(0, text.find(';')));
    text.remove_prefix(std::min(text.find(';'), text.size() - 1) + 1);
    if (pair.empty()) continue;
    const size_t sign = pair.find('=');
    if (sign == std::string_view::npos)
      throw runtime::Error("expected NAME=VALUE, not '" + std::string(pair) + "'");
    runtime::internal::set_option(options, without_spaces(pair.substr(0, sign)),
                                  without_spaces(pair.substr(sign + 1)));
  }
  return options;
}

/// Cuts a text that is too long between two characters.
int reported(int status, std::string_view text, char* message, size_t size) {
  if (message == nullptr || size == 0) return status;
  size_t count = std::min(text.size(), size - 1);
  while (count > 0 && count < text.size() && (text[count] & 0xC0) == 0x80) --count;
  *std::copy_n(text.begin(), count, message) = '\0';
  return status;
}

template <class Open>
int open_with(const void* source, const char* written, SpdnnDecoder** decoder, char* message,
              size_t size, const Open& open) try {
  if (decoder != nullptr) *decoder = nullptr;
  if (source == nullptr || decoder == nullptr)
    return reported(SPDNN_BAD_ARGUMENT, "the model or the handle is null", message, size);
  const runtime::DecoderOptions options = options_in(written != nullptr ? written : "");
  *decoder = new SpdnnDecoder(open(options), options);
  return reported(SPDNN_OK, "", message, size);
} catch (const std::bad_alloc&) {
  return reported(SPDNN_FAILED, spdnn_status_text(SPDNN_FAILED), message, size);
} catch (const std::exception& error) {
  return reported(SPDNN_BAD_INPUT, error.what(), message, size);
}

template <class Number>
int push_values(SpdnnDecoder* handle, const Number* values, size_t count) {
  if (handle == nullptr || (values == nullptr && count > 0)) return SPDNN_BAD_ARGUMENT;
  if (!handle->has_room_for(count)) return SPDNN_FULL;
  handle->decoder.push(std::span(values, count), handle->keeper());
  return SPDNN_OK;
}

const char* name_at(const std::vector<std::string>& names, size_t index) {
  return index < names.size() ? names[index].c_str() : nullptr;
}

}  // namespace

int spdnn_open(const char* path, const char* options, SpdnnDecoder** decoder, char* message,
               size_t message_size) {
  return open_with(path, options, decoder, message, message_size, [&](const auto& parsed) {
    return runtime::Decoder::load(runtime::internal::path_of(path), parsed);
  });
}

int spdnn_open_bytes(const void* bytes, size_t size, const char* options, SpdnnDecoder** decoder,
                     char* message, size_t message_size) {
  return open_with(bytes, options, decoder, message, message_size, [&](const auto& parsed) {
    return runtime::Decoder({static_cast<const char*>(bytes), size}, parsed);
  });
}

void spdnn_close(SpdnnDecoder* decoder) {
  delete decoder;
}

const char* spdnn_status_text(int status) {
  switch (status) {
    case SPDNN_OK:
      return "done";
    case SPDNN_EMPTY:
      return "no decision waits";
    case SPDNN_BAD_ARGUMENT:
      return "a pointer is null, a buffer is too small, or a marker is out of range or not on cue";
    case SPDNN_BAD_INPUT:
      return "a file is damaged or is for another model, or an option is wrong";
    case SPDNN_FULL:
      return "there is no room for more decisions; read some, or give less at a time";
    case SPDNN_FAILED:
      return "memory ran out";
    default:
      return "this is no status of spdnn";
  }
}

size_t spdnn_channel_count(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.channels().size() : 0;
}

const char* spdnn_channel_name(const SpdnnDecoder* decoder, size_t channel) {
  return decoder != nullptr ? name_at(decoder->decoder.channels(), channel) : nullptr;
}

int spdnn_reads(const SpdnnDecoder* decoder, size_t channel) {
  return channel < spdnn_channel_count(decoder) && decoder->decoder.reads(channel);
}

size_t spdnn_class_count(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.classes().size() : 0;
}

const char* spdnn_class_name(const SpdnnDecoder* decoder, size_t index) {
  return decoder != nullptr ? name_at(decoder->decoder.classes(), index) : nullptr;
}

double spdnn_sfreq(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.sfreq() : 0;
}

double spdnn_start(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.start() : 0;
}

double spdnn_duration(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.duration() : 0;
}

double spdnn_lookahead(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.lookahead() : 0;
}

const char* spdnn_unit(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.unit().c_str() : nullptr;
}

const char* spdnn_caveat(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->decoder.caveat().c_str() : nullptr;
}

int spdnn_adapts(const SpdnnDecoder* decoder) {
  return decoder != nullptr && decoder->decoder.adapts();
}

int spdnn_push(SpdnnDecoder* decoder, const float* values, size_t count) {
  return push_values(decoder, values, count);
}

int spdnn_push_double(SpdnnDecoder* decoder, const double* values, size_t count) {
  return push_values(decoder, values, count);
}

int spdnn_mark(SpdnnDecoder* decoder, double onset, int64_t stimulus) {
  if (decoder == nullptr || decoder->every != 0 ||
      runtime::internal::marker_problem(onset, stimulus, decoder->stimuli) != nullptr)
    return SPDNN_BAD_ARGUMENT;
  if (decoder->unread_markers == SpdnnDecoder::kRoom) return SPDNN_FULL;
  ++decoder->unread_markers;
  decoder->decoder.mark(onset, stimulus, decoder->keeper());
  return SPDNN_OK;
}

int spdnn_finish(SpdnnDecoder* decoder) {
  if (decoder == nullptr) return SPDNN_BAD_ARGUMENT;
  if (!decoder->has_room_for(0)) return SPDNN_FULL;
  decoder->decoder.finish(decoder->keeper());
  return SPDNN_OK;
}

int spdnn_next(SpdnnDecoder* decoder, SpdnnDecision* decision, double* scores, size_t count) {
  if (decoder == nullptr || decision == nullptr || (scores != nullptr && count < decoder->width))
    return SPDNN_BAD_ARGUMENT;
  if (decoder->unread == 0) return SPDNN_EMPTY;
  *decision = decoder->decisions[decoder->oldest];
  if (scores != nullptr)
    std::copy_n(&decoder->scores[decoder->oldest * decoder->width], decoder->width, scores);
  decoder->oldest = --decoder->unread == 0 ? 0 : (decoder->oldest + 1) % SpdnnDecoder::kRoom;
  if (decoder->every == 0) --decoder->unread_markers;
  return SPDNN_OK;
}

int spdnn_freeze_adaptation(SpdnnDecoder* decoder, int frozen) {
  if (decoder == nullptr) return SPDNN_BAD_ARGUMENT;
  decoder->decoder.freeze_adaptation(frozen != 0);
  return SPDNN_OK;
}

int spdnn_reset_adaptation(SpdnnDecoder* decoder) {
  if (decoder == nullptr) return SPDNN_BAD_ARGUMENT;
  decoder->decoder.reset_adaptation();
  return SPDNN_OK;
}

size_t spdnn_adaptation_size(const SpdnnDecoder* decoder) {
  return decoder != nullptr ? decoder->adaptation_size : 0;
}

int spdnn_save_adaptation(SpdnnDecoder* decoder, void* bytes, size_t size) {
  if (decoder == nullptr || bytes == nullptr || size < decoder->adaptation_size)
    return SPDNN_BAD_ARGUMENT;
  std::ranges::copy(decoder->decoder.save_adaptation(), static_cast<char*>(bytes));
  return SPDNN_OK;
}

int spdnn_restore_adaptation(SpdnnDecoder* decoder, const void* bytes, size_t size) try {
  if (decoder == nullptr || bytes == nullptr) return SPDNN_BAD_ARGUMENT;
  decoder->decoder.restore_adaptation({static_cast<const char*>(bytes), size});
  return SPDNN_OK;
} catch (const std::exception&) {
  return SPDNN_BAD_INPUT;
}
