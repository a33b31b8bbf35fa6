#pragma once

#include <string>
#include <string_view>
#include <vector>

/// What a channel measures. The brain types are eeg, mag, grad, seeg, ecog, dbs and fnirs; the
/// others are eog, ecg, emg, stim and misc.
namespace spdnn::internal {

const std::vector<std::string>& channel_types();
bool is_brain_type(std::string_view type);

/// Our type for the word that a file uses, such as "VEOG" or "MEGMAG"; empty if that says nothing.
std::string stated_type(std::string_view word);

/// The type that a name suggests; "eeg" if it suggests none.
std::string type_by_name(std::string_view name);

/// Whether a word of `name`, or the whole of it without its punctuation, matches one of the
/// space-separated `patterns`, in which `*` stands for any letters. Case does not count.
bool has_word(std::string_view name, std::string_view patterns);

}  // namespace spdnn::internal
