// libFuzzer's entry to the parsers of recordings; scripts/fuzz builds and runs it.
#include <spdnn/common/log.h>

#include "fuzz/parse_any.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  static const spdnn::LogRedirect silence([](const std::string&) {});
  spdnn::test::parse_any({data, size});
  return 0;
}
