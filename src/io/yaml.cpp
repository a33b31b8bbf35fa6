#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/yaml.h>

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <set>

namespace spdnn {
namespace {

/// Builds the tree from the parser's events, so that limits hold before anything large exists.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string source, bool numbered)
      : source_(std::move(source)), numbered_(numbered) {}

  Setting take_root() { return std::move(root_); }
  std::string place(const YAML::Mark& mark) const {
    return numbered_ ? text(source_, ":", mark.line + 1) : source_;
  }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // yaml-cpp yields empty documents for ever at some stray characters.
    require(++documents_ <= 16, place(mark), ": this is not valid YAML");
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add({}, mark, anchor); }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    add(Setting(value), mark, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    require(anchors_.contains(anchor), place(mark), ": an alias refers to itself");
    add(charged_copy(anchors_[anchor], mark), mark, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Setting::list(), mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Setting::map(), mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    Setting node;
    YAML::Mark mark;
    YAML::anchor_t anchor;
    std::optional<Setting> key;  ///< Read, and waiting for its value.
    std::set<std::string> keys;
    std::vector<Setting> merged;
  };

  void check_depth(size_t depth, const YAML::Mark& mark) const {
    require(depth <= kMaxConfigDepth, place(mark), ": nested deeper than ", kMaxConfigDepth,
            " levels");
  }

  /// Counts a node against the limits; long text counts as several nodes.
  void charge(const Setting& node, size_t depth, const YAML::Mark& mark) {
    nodes_ += 1 + static_cast<int64_t>(node.value.size() + node.key.size()) / 64;
    require(nodes_ <= kMaxConfigNodes, place(mark), ": the config expands to more than ",
            kMaxConfigNodes, " values");
    check_depth(depth, mark);
    for (const Setting& item : node.items) charge(item, depth + 1, mark);
  }

  Setting charged_copy(const Setting& node, const YAML::Mark& mark) {
    charge(node, stack_.size(), mark);
    return node;
  }

  void open(Setting node, const YAML::Mark& mark, YAML::anchor_t anchor) {
    stack_.push_back({std::move(node), mark, anchor});
    check_depth(stack_.size(), mark);
  }

  void close() {
    Open done = std::move(stack_.back());
    stack_.pop_back();
    for (Setting& source : done.merged) {
      require(source.is_map(), source.place, ": `<<` merges only maps");
      for (Setting& item : source.items) {
        if (done.keys.insert(item.key).second) done.node.items.push_back(std::move(item));
      }
    }
    add(std::move(done.node), done.mark, done.anchor);
  }

  void add(Setting node, const YAML::Mark& mark, YAML::anchor_t anchor) {
    node.place = place(mark);
    charge({}, stack_.size(), mark);
    if (anchor != YAML::NullAnchor) anchors_[anchor] = charged_copy(node, mark);
    if (stack_.empty()) {
      require(root_.is_null() || node.is_null(), node.place,
              ": a second YAML document starts here; a config is one document");
      if (!node.is_null()) root_ = std::move(node);
    } else if (stack_.back().node.is_list()) {
      stack_.back().node.items.push_back(std::move(node));
    } else {
      add_to_map(stack_.back(), std::move(node));
    }
  }

  static void add_to_map(Open& map, Setting node) {
    if (!map.key) {
      require(node.is_scalar(), node.place, ": a key must be a name");
      require(map.keys.insert(node.value).second, node.place, ": the key ", quote(node.value),
              " appears twice");
      map.key = std::move(node);
      return;
    }
    node.key = map.key->value;
    node.place = map.key->place;
    map.key.reset();
    if (node.key != "<<") {
      map.node.items.push_back(std::move(node));
    } else {
      map.merged = node.is_list() ? node.items : std::vector{node};
    }
  }

  std::string source_;
  bool numbered_;
  std::vector<Open> stack_;
  std::map<YAML::anchor_t, Setting> anchors_;
  Setting root_;
  int64_t nodes_ = 0;
  int documents_ = 0;
};

/// Faults that word processors and editors introduce, which YAML would misread or explain badly.
void reject_invisible_faults(const std::string& content, const std::string& source) {
  int line_number = 0;
  for (const std::string& line : split(content, '\n')) {
    const std::string place = text(source, ":", ++line_number);
    const std::string code = line.substr(0, line.find('#'));
    require(line.find('\0') == std::string::npos, place, ": this is not a text file");
    if (trim(code).empty()) continue;
    require(code.find('\t') > code.find_first_not_of(" \t"), place,
            ": the line is indented with a tab; YAML needs spaces");
    require(!trim(code).starts_with("\xC2\xA0"), place,
            ": the line is indented with no-break spaces; YAML needs plain ones");
  }
}

void emit(YAML::Emitter& out, const Setting& node, bool in_list) {
  if (node.is_null()) {
    out << YAML::Null;
  } else if (node.is_scalar()) {
    out << node.value;
  } else {
    const bool flat =
        std::ranges::all_of(node.items, [](const Setting& item) { return item.items.empty(); });
    if (node.items.empty() || (flat && (in_list || node.is_list()))) out << YAML::Flow;
    out << (node.is_map() ? YAML::BeginMap : YAML::BeginSeq);
    for (const Setting& item : node.items) {
      if (node.is_map()) out << YAML::Key << item.key << YAML::Value;
      emit(out, item, node.is_list());
    }
    out << (node.is_map() ? YAML::EndMap : YAML::EndSeq);
  }
}

}  // namespace

Setting parse_yaml(const std::string& content, const std::string& source, bool numbered) {
  if (numbered) reject_invisible_faults(content, source);
  TreeBuilder builder(source, numbered);
  std::istringstream stream(content);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    throw InputError(builder.place(error.mark), ": this is not valid YAML: ", error.msg);
  }
  return builder.take_root();
}

Setting read_yaml(const Path& path) {
  const std::string bytes = read_file(path, kMaxConfigBytes);
  return parse_yaml(at_place(path.string(), [&] { return decode_text(bytes); }), path.string());
}

std::string emit_yaml(const Setting& setting) {
  YAML::Emitter out;
  emit(out, setting, /*in_list=*/false);
  return text(out.c_str(), "\n");
}

void apply_override(Setting& root, const std::string& assignment) {
  const size_t equals = assignment.find('=');
  require(equals != std::string::npos, "--set ", quote(assignment), ": expected key.path=value");
  const std::string key(trim(std::string_view(assignment).substr(0, equals)));
  // YAML would take a name such as {subject}.edf for a map.
  const std::string written(trim(std::string_view(assignment).substr(equals + 1)));
  const bool is_name =
      std::ranges::any_of(std::array{"{subject}", "{session}", "{run}", "{stem}"},
                          [&](const char* field) { return written.starts_with(field); });
  Setting value = is_name ? Setting(written)
                          : parse_yaml(assignment.substr(equals + 1), "--set", /*numbered=*/false);
  value.place = "--set";
  at_place("--set " + key, [&] { root.assign(key, std::move(value)); });
}

}  // namespace spdnn
