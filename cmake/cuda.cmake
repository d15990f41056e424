# Sets SHOAL_HAS_CUDA, and if so enables the language.
set(SHOAL_HAS_CUDA OFF)
set(oldest_toolkit 13.0)
if(SHOAL_CUDA)
  find_package(CUDAToolkit ${oldest_toolkit} QUIET)
endif()
if(SHOAL_CUDA AND CUDAToolkit_FOUND)
  # The toolkit may be off the PATH, or may not support this C++ compiler.
  if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    unset(CMAKE_CUDA_COMPILER CACHE)
    set(ENV{CUDACXX} ${CUDAToolkit_NVCC_EXECUTABLE})
  endif()
  include(CheckLanguage)
  check_language(CUDA)
endif()
if(NOT SHOAL_CUDA OR NOT CUDAToolkit_FOUND OR NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No working CUDA toolkit ${oldest_toolkit} or later, or SHOAL_CUDA is off: shoal will run on CPUs only")
  return()
endif()

# These are for Thrust alone. Code for 8.0 runs on all of 8.x, and the driver compiles the PTX of 9.0 for newer cards.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  set(CMAKE_CUDA_ARCHITECTURES 75-real 80-real 90 CACHE STRING "The GPUs for which Thrust is compiled")
endif()
enable_language(CUDA)
# CMake before 3.25.2 knows no flag for CUDA C++20.
if(CMAKE_VERSION VERSION_LESS 3.25.2)
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
endif()
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_RUNTIME_LIBRARY None) # host/gpu names it
set(SHOAL_HAS_CUDA ON)
message(STATUS "CUDA ${CUDAToolkit_VERSION}: shoal will run on GPUs too")
