cmake_minimum_required(VERSION 3.22)
project(shoal VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Ensemble simulator for stochastic population models")

option(SHOAL_CUDA "Build the CUDA back end, if there is a toolkit" ON)
option(SHOAL_SBML "Read and write SBML, if there is libSBML" ON)
option(SHOAL_MPI "Run under mpirun, if there is an MPI" ON)
option(SHOAL_PYTHON "Build the Python package, which needs nanobind" OFF)
option(SHOAL_TESTS "Build the tests" OFF)
option(SHOAL_UNITY "Compile many files as one unit: quicker from scratch, slower after an edit" ON)
option(SHOAL_WARNINGS_ARE_ERRORS "Fail the build on any compiler warning" OFF)
set(SHOAL_SANITIZE "" CACHE STRING "The sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The same objects go into the program, libshoal and the Python module, which export only include/shoal/.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(shoal_modules ${PROJECT_BINARY_DIR}/modules) # those that are loaded on demand
set(CMAKE_BUILD_RPATH ${shoal_modules})
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}") # as fast here, and quicker to build

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/embed.cmake)
include(cmake/layers.cmake)
include(cmake/cuda.cmake)

include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
# One seed gives one result only if the compiler never fuses a multiplication and an addition by itself.
set(cxx_options -ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
if(SHOAL_WARNINGS_ARE_ERRORS)
  list(APPEND cxx_options -Werror)
  add_compile_options($<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings>)
endif()
if(SHOAL_SANITIZE)
  # The check of scopes keeps all temporaries in memory, which would make the tests take hours.
  list(APPEND cxx_options -fsanitize=${SHOAL_SANITIZE} -fno-sanitize-recover=all -fno-sanitize-address-use-after-scope -g1
    -D_GLIBCXX_ASSERTIONS $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  # A sanitizer calls dlopen in shoal's place, and then only the older kind of run path finds the modules.
  add_link_options(-fsanitize=${SHOAL_SANITIZE} LINKER:--disable-new-dtags)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cxx_options}>")

add_subdirectory(kernels)
add_subdirectory(host)
add_subdirectory(src)
add_subdirectory(examples/ants)
include(cmake/install.cmake)
if(SHOAL_TESTS OR SHOAL_SANITIZE MATCHES fuzzer)
  add_subdirectory(tests/fuzz)
endif()
if(SHOAL_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
else()
  add_subdirectory(bench EXCLUDE_FROM_ALL)
endif()
