#pragma once

#include <spdnn/runtime/decoder.h>

#include <optional>

/// `DecoderOptions` by name, for the command lines, the C interface and Python.
namespace spdnn::runtime::internal {

/// The decoders on which an option acts.
enum class Scope : uint8_t { kAll, kSliding, kOnCue, kSelection };

struct OptionHelp {
  const char* name;
  const char* placeholder;
  Scope scope;
  const char* help;
};

/// All but `every`.
std::span<const OptionHelp> option_help();

/// Throws `Error` for an unknown name or a value of the wrong kind. Each `idle` adds a class.
void set_option(DecoderOptions& options, std::string_view name, std::string_view value);

/// Throws `Error` for an option that is out of range, or that would not act.
void check_options(const DecoderOptions& options, bool regresses);
void require_seconds(const char* name, double seconds);

/// Why a decoder that selects among so many `stimuli`, or none, cannot take a marker; or null.
const char* marker_problem(double onset, int64_t stimulus, int64_t stimuli);

/// Whatever the locale. Unset unless the whole text is one number.
std::optional<double> number_in(std::string_view text);

}  // namespace spdnn::runtime::internal
