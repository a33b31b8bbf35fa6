#include <spdnn/io/csv_writer.h>
#include <spdnn/io/yaml.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

std::string yaml_error(const std::string& content) {
  return input_error([&] { parse_yaml(content, "c.yaml"); });
}

TEST(Yaml, KeepsScalarsAsTextThroughARoundTrip) {
  Setting list = Setting::list();
  for (const char* word :
       {"1e3", "no", "null", "~", "", "a: b", "[x]", "# c", "é\n\"q\"", " pad "}) {
    list.items.emplace_back(word);
  }
  EXPECT_EQ(first_difference(parse_yaml(emit_yaml(list), "c"), list), "");
}

TEST(Yaml, ExpandsAnchorsAndMerges) {
  const Setting root = parse_yaml("a: &base {x: 1, y: 2}\nb: {<<: *base, y: 3}", "c");
  EXPECT_EQ(root.find("b")->find("x")->value, "1");
  EXPECT_EQ(root.find("b")->find("y")->value, "3");
}

TEST(Yaml, NamesTheLineOfEachFault) {
  EXPECT_THAT(yaml_error("a: 1\nb: 2\na: 3"), HasSubstr("c.yaml:3: the key 'a' appears twice"));
  EXPECT_THAT(yaml_error("a:\n\tb: 1"), HasSubstr("c.yaml:2: the line is indented with a tab"));
  EXPECT_THAT(yaml_error("a: [1, 2\nb: 3"), HasSubstr("not valid YAML"));
  EXPECT_THAT(yaml_error("a: 1\n---\nb: 2"), HasSubstr("second YAML document"));
  EXPECT_THAT(yaml_error("a: &x [*x]"), HasSubstr("refers to itself"));
  EXPECT_THAT(yaml_error(","), HasSubstr("not valid YAML"));
}

TEST(Yaml, EnforcesItsLimits) {
  EXPECT_THAT(yaml_error(std::string(40, '[') + std::string(40, ']')), HasSubstr("deeper than 32"));
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  for (int level = 1; level < 12; ++level) {
    bomb += text("a", level, ": &a", level, " [", join(Names(8, text("*a", level - 1))), "]\n");
  }
  EXPECT_THAT(yaml_error(bomb), HasSubstr("expands to more than"));
  const TemporaryFolder folder;
  write_file(folder.path / "big.yaml", std::string(2'000'000, '#'));
  EXPECT_THAT(input_error([&] { read_yaml(folder.path / "big.yaml"); }),
              HasSubstr("the limit is 1048576"));
}

TEST(Yaml, ReadsEveryCommonEncoding) {
  using std::string_literals::operator""s;
  const TemporaryFolder folder;
  for (const std::string& bytes : {"a: \xC3\xA9\n"s,
                                   "\xEF\xBB\xBF"
                                   "a: \xC3\xA9\r\n"s,
                                   "a: \xE9\r"s,
                                   "\xFF\xFE"
                                   "a\0:\0 \0\xE9\0"s,
                                   "\0a\0:\0 \0\xE9"s}) {
    write_file(folder.path / "c.yaml", bytes);
    EXPECT_EQ(read_yaml(folder.path / "c.yaml").find("a")->value, "é");
  }
}

TEST(Yaml, OverridesAddressListItemsByIndexOrType) {
  Setting root = parse_yaml("layers: [bimap, {type: reeig}]", "c");
  apply_override(root, "layers.bimap.size=4");
  apply_override(root, "layers.1.threshold=0.1");
  apply_override(root, "new.list=[1, 2]");
  EXPECT_EQ(first_difference(root, parse_yaml("{layers: [{type: bimap, size: 4}, {type: reeig, "
                                              "threshold: 0.1}], new: {list: [1, 2]}}",
                                              "c")),
            "");
  EXPECT_THAT(input_error([&] { apply_override(root, "layers.2.size=1"); }),
              HasSubstr("no item 2"));
}

TEST(Csv, KeepsLabelsAsText) {
  EXPECT_EQ(csv_row({"a,b", "q\"", "=1+1", "-1.5", "plain"}),
            "\"a,b\",\"q\"\"\",'=1+1,-1.5,plain\n");
  EXPECT_EQ(csv_row({"\t=1+1", " -1"}), "'\t=1+1, -1\n");
  EXPECT_EQ(safe_file_name("../a b"), "%2E.%2Fa%20b");
}

}  // namespace
}  // namespace spdnn::test
