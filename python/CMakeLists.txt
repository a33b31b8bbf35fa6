find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT EXISTS "${LibTorch_DIR}/lib/libtorch_python.so")
  message(FATAL_ERROR "The Python package needs the LibTorch of a `torch` wheel.")
endif()

# pybind11 is the copy in torch's headers: tensors cross between the two only if they agree on it.
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cpp)
Python_add_library(spdnn_python MODULE WITH_SOABI ${bindings})
target_link_libraries(spdnn_python PRIVATE spdnn "${LibTorch_DIR}/lib/libtorch_python.so")
spdnn_compile_options(spdnn_python)
spdnn_compile_by_folder(spdnn_python ${bindings})
target_compile_options(spdnn_python PRIVATE -O1 -fvisibility=hidden)  # The library does the work.

# With this folder in PYTHONPATH, `import spdnn` works without installing.
set(package "${CMAKE_CURRENT_BINARY_DIR}/spdnn")
set_target_properties(spdnn_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}"
  INSTALL_RPATH "$ORIGIN/lib;$ORIGIN/../torch/lib")
file(STRINGS "${LibTorch_DIR}/version.py" version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" torch_release "${version_line}")
file(WRITE "${package}/torch_version.txt" "${torch_release}")
file(GLOB modules RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS *.py spdnn/*.py* spdnn/py.typed
     spdnn/nn/*.py* spdnn/estimators/*.py*)
file(MAKE_DIRECTORY "${package}/nn" "${package}/estimators")
foreach(module IN LISTS modules)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${module}" "${CMAKE_CURRENT_BINARY_DIR}/${module}" SYMBOLIC)
endforeach()

# `spdnn.models` reads its layers from the configs, which a wheel has in this place.
file(MAKE_DIRECTORY "${package}/share/spdnn")
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/configs" "${package}/share/spdnn/configs" SYMBOLIC)

if(SKBUILD)
  install(TARGETS spdnn_python DESTINATION . COMPONENT runtime)
  install(FILES "${package}/torch_version.txt" DESTINATION . COMPONENT runtime)
  install(FILES _spdnn_launcher.py DESTINATION "${SKBUILD_PLATLIB_DIR}" COMPONENT runtime)
endif()
