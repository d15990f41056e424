cmake_minimum_required(VERSION 3.22)
project(shoal VERSION 0.1.0 LANGUAGES CXX)

option(SHOAL_TESTS "Build the tests" OFF)
option(SHOAL_WARNINGS_ARE_ERRORS "Fail the build on any compiler warning" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}") # as fast here, and quicker to build

find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h REQUIRED)

include_directories(${PROJECT_SOURCE_DIR})
# One seed gives one result only if the compiler never fuses a multiplication and an addition by itself.
add_compile_options(-ffp-contract=off -fno-math-errno -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
if(SHOAL_WARNINGS_ARE_ERRORS)
  add_compile_options(-Werror)
endif()

add_subdirectory(kernels)
add_subdirectory(host)
add_subdirectory(src)
if(SHOAL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
