#include <spdnn/common/internal/channel_types.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(ChannelTypes, FollowFromTheNamesThatRecordersUse) {
  const std::map<std::string, std::string> names{
      {"eeg",
       "Fp1|Fc5.|EEG Fpz-Cz|EEG.AF3|RAW_TP9|EXG Channel 0|EXG1|A1|M2|T7|Iz|E128|ch_3|0|T3-LE|"
       "ACC2|Temporal_Sup_L|Electrode|Каналь 1"},
      {"eog", "EOG|hEOG|VEOGu|EOG-left|EEG ROC-REF|LEOG|EOG:ch01"},
      {"ecg", "ECG|EEG EKG1-REF|ECG ECG2"},
      {"emg", "EMG submental|zEMG|Chin1"},
      {"stim", "STI 014|Status|TRIG|MARKER|Marker1|MarkerValueInt|DIG DTRIG|Event Id|class|label"},
      {"misc",
       "EEG.Counter|CQ.C3|CQ_AF3|POW.C3.Alpha|MarkerIndex|GYROX|ACC X|Accelerometer_Y|BAT|"
       "Right AUX|Delta_TP9|GSR1|Resp|Plethysmograph|SpO2|TIME_STAMP_s|Unnamed: 0|-"}};
  for (const auto& [type, list] : names) {
    for (const std::string& name : split(list, '|'))
      EXPECT_EQ(internal::type_by_name(name), type) << name;
  }
}

TEST(ChannelTypes, FollowFromTheWordsOfBidsAndMne) {
  const std::map<std::string, std::string> words{
      {"EEG", "eeg"},        {"MEGMAG", "mag"},   {"MEGGRADPLANAR", "grad"},
      {"MEGREFMAG", "misc"}, {"VEOG", "eog"},     {"TRIG", "stim"},
      {"Markers", "stim"},   {"ref_meg", "misc"}, {"ECOG", "ecog"},
      {"RESP", "misc"},      {"n/a", ""},         {"ExG", ""}};
  for (const auto& [word, type] : words) EXPECT_EQ(internal::stated_type(word), type) << word;
  for (const std::string& type : internal::channel_types())
    EXPECT_EQ(internal::stated_type(type), type);
}

}  // namespace
}  // namespace spdnn::test
