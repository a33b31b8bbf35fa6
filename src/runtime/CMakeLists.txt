# The runtime and its program, which need only Eigen. This folder also builds alone:
#
#   cmake -S src/runtime -B build/runtime && cmake --build build/runtime
cmake_minimum_required(VERSION 3.22)
project(spdnn_runtime LANGUAGES CXX)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

if(NOT SPDNN_HEADERS)
  set(SPDNN_HEADERS "${PROJECT_BINARY_DIR}/include/spdnn")
  file(MAKE_DIRECTORY "${SPDNN_HEADERS}")
  file(CREATE_LINK "${PROJECT_SOURCE_DIR}" "${SPDNN_HEADERS}/runtime" SYMBOLIC)
endif()
cmake_path(GET SPDNN_HEADERS PARENT_PATH include_folder)

add_library(spdnn_runtime STATIC decoder.cpp internal/arithmetic.cpp internal/matrix_stages.cpp
            internal/program.cpp internal/signal_stages.cpp internal/stream.cpp
            internal/vector_stages.cpp)
add_library(spdnn::runtime ALIAS spdnn_runtime)
set_target_properties(spdnn_runtime PROPERTIES EXPORT_NAME runtime POSITION_INDEPENDENT_CODE ON
                      UNITY_BUILD ON)
target_compile_features(spdnn_runtime PUBLIC cxx_std_20)
target_include_directories(spdnn_runtime PUBLIC "$<BUILD_INTERFACE:${include_folder}>")
target_link_libraries(spdnn_runtime PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
# Products keep their blocks on the stack, so that they allocate nothing. Eigen's namespace is renamed,
# since the linker could otherwise take a user's copy of a template, built with other settings.
target_compile_definitions(spdnn_runtime PRIVATE Eigen=spdnn_runtime_eigen EIGEN_DONT_PARALLELIZE
                           EIGEN_STACK_ALLOCATION_LIMIT=524288)

add_executable(spdnn-decode decode.cpp)
target_link_libraries(spdnn-decode PRIVATE spdnn_runtime)
if(COMMAND spdnn_compile_options)
  spdnn_compile_options(spdnn_runtime)
  spdnn_compile_options(spdnn-decode)
endif()
install(TARGETS spdnn-decode RUNTIME DESTINATION bin COMPONENT runtime)
