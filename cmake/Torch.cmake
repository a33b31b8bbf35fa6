# LibTorch, and the OpenMP runtime that goes with it.
if(SKBUILD)
  # A wheel is built on the torch of the Python that builds it.
  execute_process(COMMAND "${Python_EXECUTABLE}" -c
    "import importlib.util as u; print(u.find_spec('torch').submodule_search_locations[0], end='')"
    OUTPUT_VARIABLE wheel_torch COMMAND_ERROR_IS_FATAL ANY)
  set(LibTorch_DIR "${wheel_torch}" CACHE PATH "The root of LibTorch" FORCE)
  # It must work beside a CPU wheel too, so the program loads the CUDA library if there is one.
  set(LibTorch_SKIP_CUDA ON)
endif()
file(GLOB LibTorch_FALLBACK "${PROJECT_SOURCE_DIR}/.venv/lib/python3*/site-packages/torch")
find_package(LibTorch 2.7 REQUIRED)

# A process can hold only one OpenMP runtime, and the wheel brings its own.
if(EXISTS "${LibTorch_DIR}/lib/libgomp.so.1")
  set(OpenMP_gomp_LIBRARY "${LibTorch_DIR}/lib/libgomp.so.1" CACHE FILEPATH "OpenMP runtime" FORCE)
endif()
find_package(OpenMP COMPONENTS CXX)
if(NOT OpenMP_CXX_FOUND)
  message(FATAL_ERROR "The compiler has no OpenMP. For Clang 19, install libomp-19-dev.")
endif()
list(APPEND SPDNN_PRIVATE_LIBRARIES OpenMP::OpenMP_CXX)
