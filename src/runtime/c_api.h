#ifndef SPDNN_RUNTIME_C_API_H
#define SPDNN_RUNTIME_C_API_H

/// The live decoder for C, and for every language that can call C. Link to `spdnn_decoder`.
///
/// Texts are UTF-8. No function throws, and only those that open a decoder or refuse an adaptation
/// allocate. One thread uses a decoder at a time.
///
///     spdnn_open("model.spdnn", "every=0.25", &decoder, message, sizeof message);
///     spdnn_push(decoder, volts, count);
///     while (spdnn_next(decoder, &decision, NULL, 0) == SPDNN_OK) act(decision.predicted);

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(_WIN32) && defined(SPDNN_BUILDS_C_API)
#define SPDNN_API __declspec(dllexport)
#elif defined(SPDNN_BUILDS_C_API)
#define SPDNN_API __attribute__((visibility("default")))
#else
#define SPDNN_API
#endif

/// A function did what it was asked.
#define SPDNN_OK 0
/// No decision waits to be read. This is no error.
#define SPDNN_EMPTY 1
/// A pointer is null, a buffer is too small, or a marker is out of range or not on cue.
#define SPDNN_BAD_ARGUMENT (-1)
/// A file or an option is refused.
#define SPDNN_BAD_INPUT (-2)
/// There may be no room for the decisions, so nothing was taken. Read some, or give less at a time.
#define SPDNN_FULL (-3)
/// Memory ran out.
#define SPDNN_FAILED (-4)

/// An open model, and the state of its signal.
typedef struct SpdnnDecoder SpdnnDecoder;

/// As `Decision` in C++. An integer that does not apply is -1.
typedef struct SpdnnDecision {
  double onset;
  int64_t predicted;
  int64_t command;
  int64_t stimulus;
  int64_t bad_channel;
  int32_t decided;  ///< 1 if the window has scores.
  int32_t other_unit;
  int32_t missed;
  int32_t out_of_step;
} SpdnnDecision;

/// Opens a .spdnn file. `options` name `DecoderOptions`, as in "every=0.25; threshold=0.8".
/// Without `every`, it decides on cue. On an error, `message` gets the cause, unless it is null.
SPDNN_API int spdnn_open(const char* path, const char* options, SpdnnDecoder** decoder,
                         char* message, size_t message_size);
/// The same from the bytes of such a file.
SPDNN_API int spdnn_open_bytes(const void* bytes, size_t size, const char* options,
                               SpdnnDecoder** decoder, char* message, size_t message_size);
SPDNN_API void spdnn_close(SpdnnDecoder* decoder);
/// What a function's result means, in words.
SPDNN_API const char* spdnn_status_text(int status);

/// What the model takes and gives, as in C++. Texts last until the decoder is closed. Without a
/// decoder, or for an index out of range, they are null and numbers are 0.
SPDNN_API size_t spdnn_channel_count(const SpdnnDecoder* decoder);
SPDNN_API const char* spdnn_channel_name(const SpdnnDecoder* decoder, size_t channel);
SPDNN_API int spdnn_reads(const SpdnnDecoder* decoder, size_t channel);
SPDNN_API size_t spdnn_class_count(const SpdnnDecoder* decoder);
SPDNN_API const char* spdnn_class_name(const SpdnnDecoder* decoder, size_t index);
SPDNN_API double spdnn_sfreq(const SpdnnDecoder* decoder);
SPDNN_API double spdnn_start(const SpdnnDecoder* decoder);
SPDNN_API double spdnn_duration(const SpdnnDecoder* decoder);
SPDNN_API double spdnn_lookahead(const SpdnnDecoder* decoder);
SPDNN_API const char* spdnn_unit(const SpdnnDecoder* decoder);
SPDNN_API const char* spdnn_caveat(const SpdnnDecoder* decoder);
SPDNN_API int spdnn_adapts(const SpdnnDecoder* decoder);

/// Takes `count` values, sample after sample. Their decisions wait for `spdnn_next`, up to 65536.
SPDNN_API int spdnn_push(SpdnnDecoder* decoder, const float* values, size_t count);
SPDNN_API int spdnn_push_double(SpdnnDecoder* decoder, const double* values, size_t count);
/// Asks for the window of an event, `onset` seconds after the first sample.
SPDNN_API int spdnn_mark(SpdnnDecoder* decoder, double onset, int64_t stimulus);
/// Ends the signal. The next sample begins a new one.
SPDNN_API int spdnn_finish(SpdnnDecoder* decoder);
/// Gives the oldest decision, or `SPDNN_EMPTY`. Unless `scores` is null, it has room for `count`
/// numbers, and gets one per class or the one of a regression. They are NaN without a decision.
SPDNN_API int spdnn_next(SpdnnDecoder* decoder, SpdnnDecision* decision, double* scores,
                         size_t count);

/// Stops the adaptation, or lets it go on if `frozen` is 0.
SPDNN_API int spdnn_freeze_adaptation(SpdnnDecoder* decoder, int frozen);
SPDNN_API int spdnn_reset_adaptation(SpdnnDecoder* decoder);
/// The bytes that `spdnn_save_adaptation` writes.
SPDNN_API size_t spdnn_adaptation_size(const SpdnnDecoder* decoder);
SPDNN_API int spdnn_save_adaptation(SpdnnDecoder* decoder, void* bytes, size_t size);
/// Gives `SPDNN_BAD_INPUT` if the bytes are damaged or are from another model.
SPDNN_API int spdnn_restore_adaptation(SpdnnDecoder* decoder, const void* bytes, size_t size);

#ifdef __cplusplus
}
#endif

#endif
