// libFuzzer's entry to the runtime's reader; scripts/fuzz builds and runs it.
#include "fuzz/decode_any.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  spdnn::runtime::test::decode_any({data, size});
  return 0;
}
