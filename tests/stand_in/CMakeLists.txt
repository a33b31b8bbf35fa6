add_library(spdnn_stand_in SHARED counts.cpp device.cpp operators.cpp)
set_target_properties(spdnn_stand_in PROPERTIES DEFINE_SYMBOL "" POSITION_INDEPENDENT_CODE OFF
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib" UNITY_BUILD ON)
target_include_directories(spdnn_stand_in PRIVATE ..)
target_link_libraries(spdnn_stand_in PRIVATE spdnn ${SPDNN_PRIVATE_LIBRARIES})
target_precompile_headers(spdnn_stand_in REUSE_FROM spdnn)
spdnn_compile_options(spdnn_stand_in)
