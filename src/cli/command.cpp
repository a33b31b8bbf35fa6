#include <spdnn/cli/command.h>

// Without regular expressions cxxopts compiles faster, and a long argument cannot overflow the
// stack.
#define CXXOPTS_NO_REGEX
#include <cxxopts.hpp>

#include <iostream>

namespace spdnn::cli {
namespace {

Arguments parse(const Command& command, const std::vector<const char*>& words) {
  cxxopts::Options parser(command.name);
  parser.allow_unrecognised_options().add_options()("h,help", "");
  Names known{"--help"};
  for (const Flag& flag : command.flags) {
    known.push_back("--" + flag.name);
    if (flag.value.empty()) {
      parser.add_options()(flag.name, "");
    } else {
      parser.add_options()(flag.name, "", cxxopts::value<std::string>());
    }
  }
  const cxxopts::ParseResult parsed = parser.parse(static_cast<int>(words.size()), words.data());
  Arguments arguments;
  for (const cxxopts::KeyValue& given : parsed.arguments()) {
    const auto flag = std::ranges::find(command.flags, given.key(), &Flag::name);
    const bool is_switch = flag == command.flags.end() || flag->value.empty();
    require(!given.value().empty(), "--", given.key(), " needs a value");
    if (!is_switch || given.as<bool>()) arguments.values[given.key()].push_back(given.value());
  }
  if (arguments.has("help")) return arguments;

  size_t position = 0;
  for (const std::string& word : parsed.unmatched()) {
    require(!word.starts_with('-'), "unknown option ", quote(word), "; ", suggestion(word, known));
    require(position < command.operands.size(), "unexpected argument ", quote(word),
            "; if it came from a glob, put the glob in quotes");
    arguments.values[command.operands[position]].push_back(word);
    if (!command.operands[position].ends_with("...]")) ++position;
  }
  for (; position < command.operands.size(); ++position) {
    require(command.operands[position].starts_with('['), command.operands[position], " is missing");
  }
  for (const Flag& flag : command.flags) {
    require(!flag.required || arguments.has(flag.name), "--", flag.name, " ", flag.value,
            " is missing");
  }
  return arguments;
}

}  // namespace

std::string Arguments::get(const std::string& name, const std::string& fallback) const {
  return has(name) ? values.at(name).back() : fallback;
}

std::string Command::help() const {
  Names usage{"spdnn", name};
  usage.insert(usage.end(), operands.begin(), operands.end());
  std::vector<Names> rows;
  for (const Flag& flag : flags) {
    const std::string form = "--" + flag.name + (flag.value.empty() ? "" : " " + flag.value);
    if (flag.required) usage.push_back(form);
    rows.push_back({"  " + form, flag.help});
  }
  rows.push_back({"  --help", "Show this help"});
  return text(summary, "\n\nUsage: ", join(usage, " "), " [options]\n\nOptions:\n",
              aligned_table(rows), "\nExample:\n  ", example, "\n");
}

void Command::execute(const std::vector<const char*>& words) const {
  Arguments arguments;
  const auto usage_error = [&](const std::exception& error) {
    return InputError(error.what(), " (see `spdnn ", name, " --help`)");
  };
  try {
    arguments = parse(*this, words);
  } catch (const std::exception& error) {
    throw usage_error(error);
  }
  if (arguments.has("help")) {
    std::cout << help();
  } else {
    run(arguments);
  }
}

}  // namespace spdnn::cli
