find_package(GTest REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

add_subdirectory(runtime)  # A program of its own, without LibTorch.
add_subdirectory(stand_in)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp support/*.cpp)
list(FILTER test_sources EXCLUDE REGEX "/tests/runtime/[^/]+$")
spdnn_add_program(spdnn_tests ${test_sources})
target_include_directories(spdnn_tests PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(spdnn_tests PRIVATE SPDNN_TEST_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
# Tests read at::RecordFunction, whose layout matches LibTorch's binary only under NDEBUG.
target_compile_definitions(spdnn_tests PRIVATE NDEBUG)
target_link_libraries(spdnn_tests PRIVATE Eigen3::Eigen GTest::gmock GTest::gtest spdnn_stand_in)
target_compile_options(spdnn_tests PRIVATE -Og)  # Compiles faster; the library does the work.
# GCC refuses the library's precompiled header at another level of optimisation.
target_precompile_headers(spdnn_tests PRIVATE ../cmake/precompiled.h <gmock/gmock.h>)
spdnn_compile_by_folder(spdnn_tests ${test_sources})

set(python "${PROJECT_SOURCE_DIR}/.venv/bin/python")
set(reference "${CMAKE_CURRENT_BINARY_DIR}/peer_reference.npz")
add_test(NAME peers COMMAND "${python}" "${CMAKE_CURRENT_SOURCE_DIR}/peers/write_reference.py" "${reference}")
set_tests_properties(peers PROPERTIES FIXTURES_SETUP peers)
add_test(NAME library COMMAND spdnn_tests --gtest_brief=1)
set_tests_properties(library PROPERTIES FIXTURES_REQUIRED peers
                     ENVIRONMENT "SPDNN_PEER_REFERENCE=${reference}")
add_test(NAME program COMMAND "${python}" -m pytest -q -rs "${CMAKE_CURRENT_SOURCE_DIR}"
         --ignore "${CMAKE_CURRENT_SOURCE_DIR}/python")
set_tests_properties(program PROPERTIES ENVIRONMENT "SPDNN_PROGRAM=$<TARGET_FILE:spdnn_cli>")
if(SPDNN_BUILD_PYTHON)
  add_test(NAME python COMMAND "${python}" -m pytest -q -rs "${CMAKE_CURRENT_SOURCE_DIR}/python")
  set_tests_properties(python PROPERTIES
    ENVIRONMENT "SPDNN_PROGRAM=$<TARGET_FILE:spdnn_cli>;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
  if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
    # The interpreter is not built with ASan, so it must load the runtime first. It also leaks.
    execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libasan.so
                    OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
    set_property(TEST python APPEND PROPERTY
      ENVIRONMENT "LD_PRELOAD=${asan}:libstdc++.so.6" LSAN_OPTIONS=detect_leaks=0)
  endif()
endif()
