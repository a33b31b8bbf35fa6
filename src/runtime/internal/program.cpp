#include <spdnn/runtime/internal/program.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace spdnn::runtime::internal {
namespace {

constexpr std::string_view kMagic = "SPDNN-RT";

// Writing and reading visit the same fields in the same order. Every list starts with its length.
template <class File>
void visit(File& file, Array& array) {
  file(array.shape.bands);
  file(array.shape.rows);
  file(array.shape.columns);
  file(array.values);
}

template <class File>
void visit(File& file, Operation& operation) {
  auto code = static_cast<int64_t>(operation.code);
  file(code);
  expect(code >= 0 && code < 256, "an operation is unknown");
  operation.code = static_cast<Code>(code);
  file(operation.numbers);
  file(operation.arrays);
}

template <class File>
void visit(File& file, Cut& cut) {
  file(cut.sfreq);
  file(cut.start);
  file(cut.length);
}

template <class File>
void visit(File& file, Program& program) {
  file(program.channels);
  file(program.classes);
  file(program.sfreq);
  file(program.start);
  file(program.length);
  file(program.watched);
  file(program.stream);
  file(program.window);
  file(program.members);
}

struct Writer {
  std::string bytes;

  void operator()(int64_t value) {
    bytes.resize(bytes.size() + 8);
    put_word(value, &bytes[bytes.size() - 8]);
  }
  void operator()(double value) { (*this)(std::bit_cast<int64_t>(value)); }
  void operator()(std::string& text) {
    (*this)(static_cast<int64_t>(text.size()));
    bytes += text;
  }
  template <class Item>
  void operator()(std::vector<Item>& items) {
    (*this)(static_cast<int64_t>(items.size()));
    for (Item& item : items) (*this)(item);
  }
  template <class Record>
    requires std::is_class_v<Record>
  void operator()(Record& record) {
    visit(*this, record);
  }
};

struct Reader {
  std::string_view rest;

  std::string_view take(uint64_t count) {
    expect(count <= rest.size(), "it ends too early");
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
  }
  uint64_t word() { return word_at(&take(8).front()); }
  void operator()(int64_t& value) { value = static_cast<int64_t>(word()); }
  void operator()(double& value) {
    value = std::bit_cast<double>(word());
    expect(std::isfinite(value), "a number is not finite");
  }
  void operator()(std::string& text) { text = take(word()); }
  template <class Item>
  void operator()(std::vector<Item>& items) {
    const uint64_t count = word();
    expect(count <= rest.size() / 8, "it ends too early");
    items.resize(count);
    for (Item& item : items) (*this)(item);
  }
  template <class Record>
    requires std::is_class_v<Record>
  void operator()(Record& record) {
    visit(*this, record);
  }
};

}  // namespace

int64_t checksum(std::string_view bytes) {
  uint64_t state = 0xcbf29ce484222325ULL;
  for (const char byte : bytes)
    state = (state ^ static_cast<unsigned char>(byte)) * 0x100000001b3ULL;
  return static_cast<int64_t>(state);
}

char* put_word(int64_t value, char* bytes) {
  for (unsigned shift = 0; shift < 64; shift += 8)
    *bytes++ = static_cast<char>(static_cast<uint64_t>(value) >> shift);
  return bytes;
}

int64_t word_at(const char* bytes) {
  uint64_t value = 0;
  for (size_t i = 8; i-- > 0;) value = value << 8U | static_cast<unsigned char>(bytes[i]);
  return static_cast<int64_t>(value);
}

void expect(bool condition, const char* problem) {
  if (!condition) throw Error(std::string("the file is damaged: ") + problem);
}

double Operation::number(size_t index) const {
  expect(index < numbers.size(), "an operation lacks a number");
  return numbers[index];
}

int64_t Operation::integer(size_t index, int64_t low, int64_t high) const {
  expect(number(index) >= static_cast<double>(low) && number(index) <= static_cast<double>(high),
         "a number is out of its range");
  return static_cast<int64_t>(number(index));
}

const Array& Operation::array(size_t index) const {
  expect(index < arrays.size(), "an operation lacks an array");
  const auto& [shape, values] = arrays[index];
  expect(std::min({shape.bands, shape.rows, shape.columns}) > 0 &&
             static_cast<double>(shape.bands) * static_cast<double>(shape.rows) *
                     static_cast<double>(shape.columns) ==
                 static_cast<double>(values.size()),
         "an array does not have its size");
  return arrays[index];
}

std::string write_program(const Program& program) {
  Program copy = program;
  Writer body;
  body(copy);
  const auto has_new = [](const Operations& operations) {
    return std::ranges::any_of(operations, [](const Operation& operation) {
      return operation.code == Code::kResample || operation.code == Code::kRecenterInTime ||
             operation.code >= Code::kNormalize;
    });
  };
  const bool is_new = program.unit != "V" || !program.caveat.empty() || !program.unknown.empty() ||
                      has_new(program.stream) || has_new(program.window) ||
                      std::ranges::any_of(program.members, has_new);
  if (is_new) {
    body(copy.unit);
    body(copy.caveat);
  }
  const bool resamples = program.resampled.sfreq != 0;
  if (!program.unknown.empty() || resamples) body(copy.unknown);
  if (resamples) body(copy.resampled);
  Writer file{std::string(kMagic)};
  file(is_new ? kProgramVersion : int64_t{1});
  file(checksum(body.bytes));
  return file.bytes + body.bytes;
}

Program read_body(std::string_view body) {
  Reader reader{body};
  Program program;
  reader(program);
  if (!reader.rest.empty()) {
    reader(program.unit);
    reader(program.caveat);
  }
  if (!reader.rest.empty()) reader(program.unknown);
  if (!reader.rest.empty()) reader(program.resampled);
  expect(reader.rest.empty(), "it has bytes after its end");
  return program;
}

int64_t stored_checksum(std::string_view bytes) {
  return word_at(&bytes[kMagic.size() + 8]);
}

Program read_program(std::string_view bytes) {
  if (!bytes.starts_with(kMagic))
    throw Error("this is no .spdnn file; `spdnn export MODEL --out FILE.spdnn` writes one");
  Reader reader{bytes.substr(kMagic.size())};
  if (const uint64_t version = reader.word(); version < 1 || version > kProgramVersion) {
    throw Error("its format version is " + std::to_string(version) +
                ", but this runtime reads up to " + std::to_string(kProgramVersion) +
                "; upgrade the runtime, or export the model again");
  }
  const auto sum = static_cast<int64_t>(reader.word());
  expect(sum == checksum(reader.rest), "its checksum is wrong");
  return read_body(reader.rest);
}

}  // namespace spdnn::runtime::internal
