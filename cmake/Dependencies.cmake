# Third-party libraries. scripts/setup installs all of them.
if(SKBUILD)
  # A wheel is built on the torch of the Python that builds it.
  execute_process(COMMAND "${Python_EXECUTABLE}" -c
    "import importlib.util as u; print(u.find_spec('torch').submodule_search_locations[0], end='')"
    OUTPUT_VARIABLE wheel_torch COMMAND_ERROR_IS_FATAL ANY)
  set(LibTorch_DIR "${wheel_torch}" CACHE PATH "The root of LibTorch" FORCE)
endif()
file(GLOB LibTorch_FALLBACK "${PROJECT_SOURCE_DIR}/.venv/lib/python3*/site-packages/torch")
find_package(LibTorch 2.7 REQUIRED)
# A process can hold only one OpenMP runtime, and the wheel brings its own.
if(EXISTS "${LibTorch_DIR}/lib/libgomp.so.1")
  set(OpenMP_gomp_LIBRARY "${LibTorch_DIR}/lib/libgomp.so.1" CACHE FILEPATH "OpenMP runtime" FORCE)
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(hwy 1.0 REQUIRED)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(yaml-cpp REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(cxxopts REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)
find_path(LIBSVM_INCLUDE_DIR svm.h PATH_SUFFIXES libsvm REQUIRED)
find_library(LIBSVM_LIBRARY svm REQUIRED)
add_library(LIBSVM::svm UNKNOWN IMPORTED)
set_target_properties(LIBSVM::svm PROPERTIES IMPORTED_LOCATION "${LIBSVM_LIBRARY}"
                      INTERFACE_INCLUDE_DIRECTORIES "${LIBSVM_INCLUDE_DIR}")
find_package(CURL 7.85 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

if(TARGET yaml-cpp::yaml-cpp)
  set(yaml_target yaml-cpp::yaml-cpp)
else()
  set(yaml_target yaml-cpp)
endif()
set(SPDNN_PRIVATE_LIBRARIES OpenMP::OpenMP_CXX hwy::hwy HDF5::HDF5 ${yaml_target}
    nlohmann_json::nlohmann_json PkgConfig::libzip PkgConfig::matio CURL::libcurl OpenSSL::Crypto
    LIBSVM::svm)

option(SPDNN_WITH_MPI "Use MPI if it is installed" ON)
if(SPDNN_WITH_MPI)
  pkg_check_modules(mpi IMPORTED_TARGET ompi-c)
endif()
if(SPDNN_WITH_MPI AND mpi_FOUND)
  list(APPEND SPDNN_PRIVATE_LIBRARIES PkgConfig::mpi)
  set_source_files_properties(src/train/cluster.cpp PROPERTIES COMPILE_DEFINITIONS SPDNN_WITH_MPI)
endif()
