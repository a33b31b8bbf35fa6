// `spdnn evaluate --every`
#include <spdnn/cli/command.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/replay.h>
#include <spdnn/export/internal/lowered_program.h>
#include <spdnn/lowering/internal/runtime_errors.h>
#include <spdnn/runtime/internal/options.h>

#include <nlohmann/json.hpp>

#include <iostream>

namespace spdnn::cli {
namespace {

runtime::DecoderOptions replay_options(const Arguments& arguments) {
  runtime::DecoderOptions options;
  for (const Flag& flag : replay_flags()) {
    for (const std::string& value : flag.name == "within" ? Names() : arguments.all(flag.name))
      internal::with_input_errors(
          [&] { runtime::internal::set_option(options, flag.name, value); });
  }
  return options;
}

void note_if_not_for_runtime(Pipeline& model) try {
  const internal::Silence silence;
  internal::lowered_program(model, internal::SignalPlan::of(model));
} catch (const InputError& error) {
  note(text("this model cannot go live, since ", error.what()));
}

}  // namespace

std::vector<Flag> replay_flags() {
  std::vector<Flag> flags{
      {"every", "SECONDS", "Replay recordings as a live decoder that decides so often"}};
  for (const auto& [name, placeholder, scope, help] : runtime::internal::option_help()) {
    if (scope <= runtime::internal::Scope::kSliding) flags.push_back({name, placeholder, help});
  }
  flags.push_back({"within", "SECONDS", "How long after its cue a command is still right"});
  return flags;
}

void evaluate_replay(const Arguments& arguments, Pipeline& model) {
  require(!arguments.has("retrieval"), "--every does not take --retrieval");
  const std::optional<double> within = parse_number(arguments.get("within"));
  require(!arguments.has("within") || (within && std::isfinite(*within)),
          "--within: expected seconds, not ", quote(arguments.get("within")));
  const auto [counts, scores, future] = internal::replay(
      model, arguments.get("DATA"), arguments.all("set"), replay_options(arguments), within);
  if (!future.empty()) {
    warn(text("the model looks into the future in `", join(future, "` and `"),
              "`, so a live decoder cannot do the same"));
  }
  note_if_not_for_runtime(model);

  if (arguments.has("json")) {
    nlohmann::ordered_json json;
    for (const auto& [name, count] : counts) json[name] = count;
    for (const auto& [name, value] : scores) json[name] = value;
    json["looks_into_future"] = future;
    std::cout << json.dump(2) << "\n";
    return;
  }
  std::vector<Names> rows;
  rows.reserve(counts.size() + scores.size() + 1);
  for (const auto& [name, count] : counts) rows.push_back({name, text(count)});
  for (const auto& [name, value] : scores)
    rows.push_back({name, std::isnan(value) ? "-" : fixed_text(value, 4)});
  if (!future.empty()) rows.push_back({"looks_into_future", join(future)});
  std::cout << aligned_table(rows);
}

}  // namespace spdnn::cli
