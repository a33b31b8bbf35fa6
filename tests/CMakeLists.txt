find_package(GTest REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
spdnn_add_program(spdnn_tests ${test_sources} support/support.cpp)
target_include_directories(spdnn_tests PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(spdnn_tests PRIVATE GTest::gmock GTest::gtest_main)
target_compile_options(spdnn_tests PRIVATE -Og)  # Compiles faster; the library does the work.
spdnn_compile_by_folder(spdnn_tests ${test_sources})

set(python "${PROJECT_SOURCE_DIR}/.venv/bin/python")
add_test(NAME library COMMAND spdnn_tests --gtest_brief=1)
add_test(NAME program COMMAND "${python}" -m pytest -q -rs "${CMAKE_CURRENT_SOURCE_DIR}")
set_tests_properties(program PROPERTIES ENVIRONMENT "SPDNN_PROGRAM=$<TARGET_FILE:spdnn_cli>")
