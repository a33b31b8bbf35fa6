// The extension module spdnn._core, with its errors and its handling of Ctrl-C.
#include <spdnn/common/error.h>
#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/interrupt.h>
#include <spdnn/common/version.h>
#include <spdnn/linalg/internal/failure.h>

#include "bindings.h"

#include <csignal>

namespace spdnn::python {
namespace {

unsigned long main_thread = 0;
struct sigaction pythons_action;

/// Python's own handler only takes note, and could not act before the call returns.
void on_interrupt(int number) {
  set_interrupted(true);
  pythons_action.sa_handler(number);
}

bool listen_for_interrupt() {
  if (PyThread_get_thread_ident() != main_thread) return false;
  sigaction(SIGINT, nullptr, &pythons_action);
  if (pythons_action.sa_handler == SIG_DFL || pythons_action.sa_handler == SIG_IGN ||
      (pythons_action.sa_flags & SA_SIGINFO) != 0)
    return false;
  struct sigaction ours = pythons_action;
  ours.sa_handler = on_interrupt;
  return sigaction(SIGINT, &ours, nullptr) == 0;
}

void translate(std::exception_ptr error) {
  try {
    std::rethrow_exception(std::move(error));
  } catch (const Interrupted&) {
    if (PyErr_CheckSignals() == 0) PyErr_SetNone(PyExc_KeyboardInterrupt);
  } catch (const c10::Error& failure) {
    const pybind11::object type = internal::is_out_of_memory(failure)
                                      ? pybind11::module_::import("torch").attr("OutOfMemoryError")
                                      : pybind11::module_::import("builtins").attr("RuntimeError");
    PyErr_SetString(type.ptr(), internal::failure_text(failure).c_str());
  }
}

}  // namespace

LongCall::LongCall() : listens_(listen_for_interrupt()) {}

LongCall::~LongCall() {
  if (!listens_) return;
  sigaction(SIGINT, &pythons_action, nullptr);
  set_interrupted(false);
}

PYBIND11_MODULE(_core, module) {
  main_thread = pybind11::module_::import("threading")
                    .attr("main_thread")()
                    .attr("ident")
                    .cast<unsigned long>();
  pybind11::register_local_exception<InputError>(module, "InputError", PyExc_ValueError);
  pybind11::register_local_exception_translator(translate);
  module.attr("version") = version();
  internal::collect_remarks();
  module.def("take_remarks", &internal::take_remarks);
  bind_functions(module);
  bind_layers(module);
  bind_losses(module);
  bind_own_parts(module);
  bind_optimizers(module);
  bind_trials(module);
  bind_pipelines(module);
  bind_networks(module);
  bind_live(module);
}

}  // namespace spdnn::python
