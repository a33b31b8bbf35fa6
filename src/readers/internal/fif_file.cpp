// A FIF file is a row of tags, each with a kind, a type and big-endian data. Two kinds of tag open
// and close nested blocks, and a tag's meaning depends on the block that it is in.
#include <spdnn/common/error.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/internal/fif_file.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn::internal {
namespace {

enum FifBlock : int16_t {
  kInfoBlock = 101,
  kRawBlock = 102,
  kContinuousBlock = 112,
  kChannelBlock = 113,
  kReferenceBlock = 118,
  kShieldedRawBlock = 119,
  kProjectorBlock = 314,
  kBadChannelsBlock = 359,
  kEventsBlock = 361,
  kEpochsBlock = 373,
  kAnnotationsBlock = 3810,
};

enum FifKind : int16_t {
  kFileId = 100,
  kBlockStart = 104,
  kBlockEnd = 105,
  kRole = 115,
  kFileName = 118,
  kRate = 201,
  kChannelInfo = 203,
  kDate = 204,
  kDescription = 206,
  kFirstSample = 208,
  kLastSample = 209,
  kLowpass = 219,
  kHighpass = 223,
  kLongName = 258,
  kDataBuffer = 300,
  kDataSkip = 301,
  kEpochData = 302,
  kNameList = 3507,
  kProjectorActive = 3560,
  kEventList = 3561,
  kOnsets = 3568,
  kEnds = 3569,
};

template <class Number>
Number big_endian(ByteReader& reader) {
  std::string bytes(reader.take(sizeof(Number)));
  std::ranges::reverse(bytes);
  return ByteReader(std::string_view(bytes)).number<Number>();
}

struct FifTag {
  int32_t kind;
  uint32_t type;
  std::string_view data;

  SampleType sample_type() const {
    using Kind = SampleType::Kind;
    static const std::map<uint32_t, SampleType> kTypes{
        {2, {Kind::kSigned, 2, true}},   {3, {Kind::kSigned, 4, true}},
        {4, {Kind::kFloat, 4, true}},    {5, {Kind::kFloat, 8, true}},
        {8, {Kind::kUnsigned, 4, true}}, {16, {Kind::kSigned, 2, true}}};
    const uint32_t element = type & 0xFFFFU;
    require(element != 20 && element != 21, "the samples are complex; spdnn takes real ones");
    require(kTypes.contains(element), "a tag has the unknown type ", element,
            ": the file is damaged");
    return kTypes.at(element);
  }

  std::vector<double> numbers() const {
    if (data.empty()) return {};
    const SampleType element = sample_type();
    return decode_samples(data, {element, 0, std::ssize(data) / element.bytes, 0, 1}, 1, 0);
  }

  double number() const {
    const std::vector<double> all = numbers();
    require(!all.empty() && std::abs(all.front()) < 0x1p40,
            "a tag has no value: the file is damaged");
    return all.front();
  }

  int64_t integer() const { return static_cast<int64_t>(number()); }

  /// Seconds, and perhaps microseconds.
  double date() const {
    const std::vector<double> parts = numbers();
    return parts.empty() ? 0 : parts.front() + (parts.size() > 1 ? 1e-6 * parts[1] : 0);
  }

  std::vector<std::string> names() const {
    if (data.empty()) return {};
    std::vector<std::string> all = split(to_utf8(data), ':');
    for (std::string& name : all) {
      for (size_t at = 0; (at = name.find("{COLON}", at)) != std::string::npos;)
        name.replace(at, 7, 1, ':');
    }
    return all;
  }
};

FifFile::Channel fif_channel(const FifTag& tag) {
  static const std::map<int32_t, std::string> kTypes{
      {1, "mag"},   {2, "eeg"},    {3, "stim"},  {202, "eog"},  {302, "emg"},
      {402, "ecg"}, {802, "seeg"}, {803, "dbs"}, {902, "ecog"}, {1100, "fnirs"}};
  static const std::map<int32_t, std::string> kUnits{{107, "V"}, {112, "T"}, {201, "T/m"}};
  ByteReader reader(tag.data);
  reader.take(8);
  const auto kind = big_endian<int32_t>(reader);
  const double range = big_endian<float>(reader);
  const double calibration = big_endian<float>(reader);
  reader.take(52);  // The coil and its place.
  const auto unit = kUnits.find(big_endian<int32_t>(reader));
  reader.take(4);
  RawChannel about{.name = reader.text_field(16),
                   .unit = unit == kUnits.end() ? "" : unit->second,
                   .trigger = kind == 3,
                   .type = kTypes.contains(kind) ? kTypes.at(kind) : "misc"};
  if (about.type == "mag" && about.unit == "T/m") about.type = "grad";
  return {about, calibration, range};
}

/// Gathers the tags that belong together, and puts them into a `FifFile`.
class FifCollector {
 public:
  void add(int64_t block, const FifTag& tag) {
    if (block == kInfoBlock) add_info(tag);
    if (block == kRawBlock || block == kContinuousBlock || block == kShieldedRawBlock ||
        block == kEpochsBlock)
      add_samples(block == kEpochsBlock, tag);
    if (block == kAnnotationsBlock) add_annotations(tag);
    if (block == kEventsBlock) add_events(tag);
    if (block == kChannelBlock && tag.kind == kLongName) long_names_.push_back(to_utf8(tag.data));
    if (block == kBadChannelsBlock && tag.kind == kNameList) bad_ = tag.names();
    if (block == kProjectorBlock && tag.kind == kProjectorActive && tag.number() == 0)
      file_.has_idle_projectors = true;
    if (block == kReferenceBlock && tag.kind == kRole) role_ = tag.integer();
    if (block == kReferenceBlock && tag.kind == kFileName && role_ == 2) file_.next_file = tag.data;
    file_.continues_another = file_.continues_another || role_ == 1;
  }

  FifFile finish(bool is_truncated) {
    file_.is_truncated = is_truncated;
    for (size_t i = 0; i < file_.channels.size(); ++i) {
      RawChannel& channel = file_.channels[i].about;
      // The list has the names as they were cut to 15 letters.
      channel.bad = std::ranges::count(bad_, std::string_view(channel.name), trim) > 0;
      if (long_names_.size() == file_.channels.size()) channel.name = long_names_[i];
    }
    require(
        is_truncated || (onsets_.size() == ends_.size() && onsets_.size() == descriptions_.size()),
        "the annotations are damaged");
    const double shift = annotations_date_ && date_ ? *annotations_date_ - *date_ : 0;
    for (size_t i = 0; i < std::min({onsets_.size(), ends_.size(), descriptions_.size()}); ++i)
      file_.annotations.push_back({onsets_[i] + shift, ends_[i] - onsets_[i], descriptions_[i]});
    return std::move(file_);
  }

 private:
  void add_info(const FifTag& tag) {
    if (tag.kind == kChannelInfo) file_.channels.push_back(fif_channel(tag));
    if (tag.kind == kRate) file_.sfreq = tag.number();
    if (tag.kind == kDate) date_ = tag.date();
    if (tag.kind != kHighpass && tag.kind != kLowpass) return;
    const std::vector<double> edge = tag.numbers();
    if (edge.size() == 1 && edge[0] > 0)
      (tag.kind == kHighpass ? file_.highpass : file_.lowpass) = edge[0];
  }

  void add_samples(bool is_epoched, const FifTag& tag) {
    (is_epoched ? file_.is_epoched : file_.is_continuous) = true;
    if (tag.kind == kFirstSample) file_.first_sample = tag.integer();
    if (tag.kind == kLastSample) file_.last_sample = tag.integer();
    if (tag.kind == kDataSkip && tag.integer() > 0)
      file_.buffers.push_back({.skipped = tag.integer()});
    if (tag.kind == (is_epoched ? kEpochData : kDataBuffer))
      file_.buffers.push_back({tag.sample_type(), tag.data});
  }

  void add_annotations(const FifTag& tag) {
    if (tag.kind == kOnsets) onsets_ = tag.numbers();
    if (tag.kind == kEnds) ends_ = tag.numbers();
    if (tag.kind == kDescription) descriptions_ = tag.names();
    if (tag.kind == kDate) annotations_date_ = tag.date();
    if (tag.kind == kDescription && onsets_.size() == 1) descriptions_.resize(1);
  }

  void add_events(const FifTag& tag) {
    if (tag.kind == kDescription) file_.code_names = to_utf8(tag.data);
    if (tag.kind != kEventList) return;
    // Each is its sample, the code before it, and its code.
    for (ByteReader reader(tag.data); reader.remaining() >= 12;) {
      const auto sample = big_endian<int32_t>(reader);
      reader.take(4);
      file_.events.emplace_back(sample, big_endian<int32_t>(reader));
    }
  }

  FifFile file_;
  std::vector<std::string> long_names_;
  std::vector<std::string> bad_;
  std::vector<double> onsets_;
  std::vector<double> ends_;
  std::vector<std::string> descriptions_;
  std::optional<double> date_;
  std::optional<double> annotations_date_;
  int64_t role_ = 0;  ///< Of the file that a reference names: 1 the one before, 2 the next.
};

}  // namespace

FifFile parse_fif_tags(std::string_view bytes) {
  constexpr int64_t kTagHeader = 16;
  FifCollector collector;
  Indices blocks;
  int64_t at = 0;
  int64_t unread = std::ssize(bytes);
  while (at + kTagHeader <= std::ssize(bytes)) {
    ByteReader reader(bytes.substr(at));
    FifTag tag{big_endian<int32_t>(reader), big_endian<uint32_t>(reader)};
    const int64_t size = big_endian<int32_t>(reader);
    const int64_t next = big_endian<int32_t>(reader);
    require(at > 0 || tag.kind == kFileId, "this is not a FIF file");
    require(size >= 0, "the file is damaged at byte ", at);
    if (size > reader.remaining() || next + kTagHeader > std::ssize(bytes))
      return collector.finish(/*is_truncated=*/true);
    // A tag may point back, but together they cannot be longer than the file.
    unread -= kTagHeader + size;
    require(unread >= 0, "the file is damaged: its tags form a circle at byte ", at);
    tag.data = reader.take(size);
    if (tag.kind == kBlockStart) {
      blocks.push_back(tag.integer());
    } else if (tag.kind == kBlockEnd && !blocks.empty()) {
      blocks.pop_back();
    } else if (!blocks.empty()) {
      collector.add(blocks.back(), tag);
    }
    if (next < 0) break;
    at = next > 0 ? next : at + kTagHeader + size;
  }
  require(at > 0, "the file is truncated");
  return collector.finish(!blocks.empty());
}

}  // namespace spdnn::internal
