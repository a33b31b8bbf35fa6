# The encoder of ONNX files, generated from the installed schema. It is "lite" and hidden, so that it
# registers nothing at the start, and cannot clash with another ONNX in the same process.
set(generated "${PROJECT_BINARY_DIR}/onnx")
cmake_path(GET ONNX_SCHEMA PARENT_PATH schema_folder)
file(MAKE_DIRECTORY "${generated}")
add_custom_command(OUTPUT "${generated}/onnx.pb.cc" "${generated}/onnx.pb.h"
  COMMAND "${PROTOC}" "--proto_path=${schema_folder}" "--cpp_out=lite:${generated}" "${ONNX_SCHEMA}"
  DEPENDS "${ONNX_SCHEMA}" "${PROTOC}" VERBATIM)

add_library(spdnn_onnx OBJECT "${onnx_source}" "${generated}/onnx.pb.cc")
set_target_properties(spdnn_onnx PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
set_source_files_properties("${generated}/onnx.pb.cc" PROPERTIES COMPILE_OPTIONS -w)
target_include_directories(spdnn_onnx PRIVATE "${PROJECT_BINARY_DIR}/include")
target_include_directories(spdnn_onnx SYSTEM PRIVATE "${generated}")
target_link_libraries(spdnn_onnx PRIVATE PkgConfig::protobuf)
spdnn_compile_options(spdnn_onnx)
