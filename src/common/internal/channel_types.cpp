#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/text.h>

#include <fnmatch.h>

#include <algorithm>
#include <array>

namespace spdnn::internal {
namespace {

struct TypeRule {
  const char* type;
  const char* patterns;
};

/// The first rule that matches decides, so that "MarkerIndex" is no trigger and "CQ.EOG" no EOG. A
/// pattern that starts with `=` must match the whole name: those words also name depth electrodes
/// and brain regions, as in "ACC2".
constexpr std::array kNameRules{
    TypeRule{"misc",
             "counter count cnt index packet package seq sequence =sample =samples =id =epoch "
             "=trial =block =run =session =subject =unnamed* "
             "time times timestamp* *timestamp date duration clock =dt =t markertype =samplingrate "
             "battery batt =bat valid validation interpolated quality impedance cq eq hsi "
             "headbandon rssi =sync fw buffer "
             "accel* =acc[xyz] gyro* =gyr[xyz] =mag[xyz] magnetometer mot motion quat* "
             "pow =delta* =theta* =alpha* =beta* =gamma* attention meditation mellow concentration "
             "gsr eda resp respiration breath* airflow flow snore thor thorax abd abdo abdomen "
             "temp temperature =plet* ppg optics =spo2 =sao2 =etco2 pulse heart =hr =ibi =bvp "
             "photic photo* diode =pd =cm ergo =erg[12] audio gaze pupil "
             "aux misc other analog digital =notused =dc[0-9]*"},
    TypeRule{"stim",
             "status *trig trigger* trg sti stim stimulus stimulation marker markers mkr mrk event "
             "events ttl =din[0-9]* label labels class target condition =y"},
    TypeRule{"eog", "*eog* loc roc heo veo eye"}, TypeRule{"ecg", "*ecg* *ekg*"},
    TypeRule{"emg", "*emg* chin"}};

constexpr std::array kStatedRules{
    TypeRule{"misc",
             "megref* refmeg megother ref adc dac sysclock eyegaze hlu fiterr bio "
             "=pos =ornt =vel =magn =angaccel =jntang =latency"},
    TypeRule{"eeg", "=eeg"},
    TypeRule{"grad", "=grad =meggrad*"},
    TypeRule{"mag", "=mag =meg =megmag"},
    TypeRule{"seeg", "=seeg"},
    TypeRule{"ecog", "=ecog"},
    TypeRule{"dbs", "=dbs"},
    TypeRule{"fnirs", "=*nirs*"}};

enum class Letter : uint8_t { kOther, kLower, kUpper, kDigit };

Letter kind_of_letter(char letter) {
  if (letter >= '0' && letter <= '9') return Letter::kDigit;
  if (letter >= 'A' && letter <= 'Z') return Letter::kUpper;
  return (letter >= 'a' && letter <= 'z') || (letter & 0x80) != 0 ? Letter::kLower : Letter::kOther;
}

/// "EEG.RawCq2" has the words eeg, raw, cq and 2.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  Letter last = Letter::kOther;
  for (const char letter : name.substr(0, 128)) {
    const Letter kind = kind_of_letter(letter);
    const bool continues = kind == last || (last == Letter::kUpper && kind == Letter::kLower);
    last = kind;
    if (kind == Letter::kOther) continue;
    if (!continues) words.emplace_back();
    words.back() += lowercase({&letter, 1});
  }
  return words;
}

bool matches_words(const std::vector<std::string>& words, std::string_view patterns) {
  const std::string whole = join(words, "");
  for (const std::string& written : split(patterns, ' ')) {
    const bool whole_only = written.starts_with('=');
    const auto matches = [pattern = written.c_str() + (whole_only ? 1 : 0)](const auto& word) {
      return fnmatch(pattern, word.c_str(), 0) == 0;
    };
    if (matches(whole) || (!whole_only && std::ranges::any_of(words, matches))) return true;
  }
  return false;
}

template <class Rules>
std::string first_match(const Rules& rules, std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  for (const auto& [type, patterns] : rules) {
    if (matches_words(words, patterns)) return type;
  }
  return "";
}

constexpr int kBrainTypes = 7;

}  // namespace

const std::vector<std::string>& channel_types() {
  static const std::vector<std::string> types{"eeg",   "mag", "grad", "seeg", "ecog", "dbs",
                                              "fnirs", "eog", "ecg",  "emg",  "stim", "misc"};
  return types;
}

bool is_brain_type(std::string_view type) {
  return std::ranges::find(channel_types(), type) - channel_types().begin() < kBrainTypes;
}

std::string stated_type(std::string_view word) {
  const std::string type = first_match(kStatedRules, word);
  return type.empty() ? first_match(kNameRules, word) : type;
}

std::string type_by_name(std::string_view name) {
  if (!name.empty() && words_of(name).empty()) return "misc";  // A placeholder, such as "-".
  const std::string type = first_match(kNameRules, name);
  return type.empty() ? "eeg" : type;
}

bool has_word(std::string_view name, std::string_view patterns) {
  return matches_words(words_of(name), patterns);
}

}  // namespace spdnn::internal
