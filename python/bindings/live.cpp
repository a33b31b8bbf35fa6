// The runtime's decoder.
#include <spdnn/lowering/internal/runtime_errors.h>
#include <spdnn/runtime/internal/options.h>

#include "bindings.h"

#include <pybind11/numpy.h>

namespace spdnn::python {
namespace {

using internal::with_input_errors;
using runtime::Decoder;

/// Decisions that outlive their calls. Scores are NaN where there are none.
struct KeptDecisions {
  void operator()(const runtime::Decision& decision) const {
    std::vector<double> own(decision.scores.begin(), decision.scores.end());
    own.resize(width, NAN);
    rows.emplace_back(decision.onset, std::move(own), decision.stimulus, decision.command,
                      decision.other_unit, decision.missed, decision.bad_channel,
                      decision.out_of_step);
  }

  size_t width;
  mutable std::vector<
      std::tuple<double, std::vector<double>, int64_t, int64_t, bool, bool, int64_t, bool>>
      rows;
};

template <class Function>
auto decisions_of(const Decoder& decoder, const Function& act) {
  const KeptDecisions kept{std::max<size_t>(decoder.classes().size(), 1), {}};
  with_input_errors([&] { act(kept); });
  return std::move(kept.rows);
}

}  // namespace

void bind_live(pybind11::module_& module) {
  using Values = pybind11::array_t<double, pybind11::array::c_style>;
  using Pairs = std::vector<std::pair<std::string, std::string>>;
  pybind11::class_<Decoder>(module, "Decoder")
      .def(pybind11::init([](const std::string& path, const Pairs& written) {
        return with_input_errors([&] {
          runtime::DecoderOptions options;
          for (const auto& [name, value] : written)
            runtime::internal::set_option(options, name, value);
          return Decoder::load(path, options);
        });
      }))
      .def_property_readonly("channels", &Decoder::channels)
      .def_property_readonly("classes", &Decoder::classes)
      .def_property_readonly("sfreq", &Decoder::sfreq)
      .def_property_readonly("start", &Decoder::start)
      .def_property_readonly("duration", &Decoder::duration)
      .def_property_readonly("lookahead", &Decoder::lookahead)
      .def_property_readonly("unit", &Decoder::unit)
      .def_property_readonly("caveat", &Decoder::caveat)
      .def_property_readonly("adapts", &Decoder::adapts)
      .def("freeze_adaptation", &Decoder::freeze_adaptation)
      .def("reads", &Decoder::reads)
      .def("reset_adaptation", &Decoder::reset_adaptation)
      .def("save_adaptation",
           [](Decoder& decoder) { return pybind11::bytes(decoder.save_adaptation()); })
      .def("restore_adaptation",
           [](Decoder& decoder, const pybind11::bytes& saved) {
             with_input_errors([&] { decoder.restore_adaptation(std::string_view(saved)); });
           })
      .def("push",
           [](Decoder& decoder, const Values& values) {
             return decisions_of(decoder, [&](const KeptDecisions& keep) {
               decoder.push(std::span(values.data(), values.size()), keep);
             });
           })
      .def(
          "mark",
          [](Decoder& decoder, const std::vector<std::pair<double, int64_t>>& markers,
             int64_t stimuli) {
            // All are checked first, so that an error loses no decision.
            for (const auto& [onset, stimulus] : markers) {
              if (const char* problem = runtime::internal::marker_problem(onset, stimulus, stimuli))
                throw InputError(problem);
            }
            return decisions_of(decoder, [&](const KeptDecisions& keep) {
              for (const auto& [onset, stimulus] : markers) decoder.mark(onset, stimulus, keep);
            });
          })
      .def("finish", [](Decoder& decoder) {
        return decisions_of(decoder, [&](const KeptDecisions& keep) { decoder.finish(keep); });
      });
  module.def("find_channels", &find_channels);
}

}  // namespace spdnn::python
