// The runtime's decoder.
#include <spdnn/common/error.h>
#include <spdnn/runtime/decoder.h>

#include "bindings.h"

#include <pybind11/numpy.h>

namespace spdnn::python {

void bind_live(pybind11::module_& module) {
  using runtime::Decoder;
  pybind11::class_<Decoder>(module, "Decoder")
      .def(pybind11::init([](const std::string& path, double every) {
        try {
          return Decoder::load(path, every);
        } catch (const runtime::Error& error) {
          throw InputError(error.what());
        }
      }))
      .def_property_readonly("channels", &Decoder::channels)
      .def_property_readonly("classes", &Decoder::classes)
      .def_property_readonly("sfreq", &Decoder::sfreq)
      .def_property_readonly("start", &Decoder::start)
      .def_property_readonly("duration", &Decoder::duration)
      .def_property_readonly("unit", &Decoder::unit)
      .def_property_readonly("caveat", &Decoder::caveat)
      .def("reads", &Decoder::reads)
      .def("push",
           [](Decoder& decoder, const pybind11::array_t<double, pybind11::array::c_style>& values) {
             std::vector<double> onsets;
             std::vector<double> scores;
             bool other_unit = false;
             std::optional<int64_t> bad_channel;
             const size_t width = std::max<size_t>(decoder.classes().size(), 1);
             decoder.push(std::span(values.data(), values.size()),
                          [&](const runtime::Decision& decision) {
                            onsets.push_back(decision.onset);
                            std::ranges::copy(decision.scores, std::back_inserter(scores));
                            scores.resize(onsets.size() * width, NAN);
                            other_unit = other_unit || decision.other_unit;
                            if (decision.scores.empty()) bad_channel = decision.bad_channel;
                          });
             return std::tuple(onsets, scores, other_unit, bad_channel);
           });
  module.def("find_channels", &find_channels);
}

}  // namespace spdnn::python
