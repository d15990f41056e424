# Some test bodies serve three devices: the CPU, the stand-in and a real GPU, which is skipped if there is none.
# All that needs the toolkit has the label `cuda`, and what is not in its quick set has `long` too.
# The longest have `validation`, and run only with `scripts/test -C Validation`.
# A filter must exclude them by name, since any filter makes Catch2 consider hidden tests too.

function(shoal_add_device_test name program device labels)
  if(validation IN_LIST labels)
    set(only CONFIGURATIONS Validation)
  endif()
  add_test(NAME gpu.${name} COMMAND ${program} ${ARGN} ${only})
  set(environment SHOAL_TEST_DEVICE=${device} SHOAL_CACHE_DIR=${PROJECT_BINARY_DIR}/tests/cache ${program_environment})
  if(device STREQUAL "stand-in")
    list(APPEND environment LD_LIBRARY_PATH=$<TARGET_FILE_DIR:stand_in_driver> "SHOAL_STAND_IN=${pose}")
  endif()
  if(pose MATCHES driver=12) # tests/requirements.txt brings the oldest NVRTC that shoal takes
    list(APPEND environment CUDA_HOME=${Python_SITELIB}/nvidia/cuda_nvrtc)
  endif()
  set_tests_properties(gpu.${name} PROPERTIES ENVIRONMENT "${environment}" LABELS "${labels}" SKIP_RETURN_CODE 77)
endfunction()

add_library(shoal_device_tests OBJECT agreement_test.cpp dense_test.cpp)
target_link_libraries(shoal_device_tests PUBLIC shoal_test_support)
add_executable(gpu.devices)
target_link_libraries(gpu.devices PRIVATE shoal_device_tests shoal_test_support shoal_recipes)
shoal_add_device_test(cpu gpu.devices cpu "" ~[gpu]~[validation]~[million])

if(NOT SHOAL_HAS_CUDA)
  shoal_skip_test(gpu.back_end "no CUDA toolkit" cuda)
  return()
endif()

target_sources(shoal_device_tests PRIVATE kernels_test.cpp million_test.cpp)
shoal_unite(shoal_device_tests)
target_include_directories(shoal_device_tests SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
# The GPU kit has the same list, in tests/gpu_kit/run.
shoal_add_device_test(real gpu.devices gpu cuda)
shoal_add_device_test(real.million gpu.devices gpu "cuda;long" [million])
foreach(stem clock continuous draws_and_delays events hybrid known_answers leaps sparse)
  shoal_add_device_test(real.kernels.${stem} kernel_tests gpu "cuda;long" --filenames-as-tags "[#${stem}_test]")
endforeach()
shoal_add_device_test(real.ensemble host_tests gpu "cuda;long" --filenames-as-tags "[#ensemble_test]")

# Its own definitions keep the linker from taking thrust_counts.cu out of the library.
add_executable(gpu.stand_in thrust_on_cpu.cpp)
find_path(THRUST_INCLUDE_DIR thrust/sort.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl REQUIRED)
target_include_directories(gpu.stand_in SYSTEM PRIVATE ${THRUST_INCLUDE_DIR})
target_compile_definitions(gpu.stand_in PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(gpu.stand_in PRIVATE shoal_device_tests shoal_test_support shoal_recipes)
if(SHOAL_SANITIZE)
  target_compile_options(gpu.stand_in PRIVATE -fno-sanitize=null) # Thrust binds a reference to null, for its type alone
endif()
set(pose "threads=64")
shoal_add_device_test(stand_in gpu.stand_in stand-in cuda ~[long]~[validation]~[million])
shoal_add_device_test(stand_in.long gpu.stand_in stand-in "cuda;long" [long])
# With the usual slow clock, one search for a switch in a tabled network could trip the watchdog.
set(pose "threads=64 kilohertz=20000")
foreach(stem continuous draws_and_delays hybrid)
  shoal_add_device_test(stand_in.${stem} kernel_tests stand-in "cuda;long" --filenames-as-tags "[#${stem}_test]")
endforeach()
shoal_add_device_test(stand_in.generated gpu.stand_in stand-in "cuda;long;validation" [validation])
# NVRTC has another optimiser for cards before compute capability 10. The usual tests try it in NVRTC 12.
set(pose "capability=81 devices=2")
shoal_add_device_test(stand_in.older gpu.stand_in stand-in "cuda;long;validation" ~[long]~[validation]~[million])
set(pose "driver=12040 capability=81 devices=2")
shoal_add_device_test(stand_in.cuda12 gpu.stand_in stand-in "cuda;long" ~[long]~[validation]~[million])
shoal_add_device_test(stand_in.cuda12.long gpu.stand_in stand-in "cuda;long;validation" [long])
unset(pose)

add_executable(gpu.tools cache_test.cpp compile_test.cpp interpreter_test.cpp)
shoal_unite(gpu.tools)
target_link_libraries(gpu.tools PRIVATE shoal_test_support stand_in_interpreter)
shoal_add_device_test(tools gpu.tools cpu cuda ~[long])
shoal_add_device_test(compile.cards gpu.tools cpu "cuda;long;validation" [cards])
shoal_add_device_test(compile.library gpu.tools cpu "cuda;long;validation" [library])

set(python Python::Interpreter cpu)
set(here ${CMAKE_CURRENT_SOURCE_DIR})
shoal_add_device_test(program ${python} cuda -B ${here}/program_test.py Working Failing)
shoal_add_device_test(program.long ${python} "cuda;long" -B ${here}/program_test.py Slow)
foreach(stem choice installation small_steps)
  shoal_add_device_test(${stem} ${python} cuda -B ${here}/${stem}_test.py)
endforeach()
shoal_add_device_test(algebra ${python} "cuda;long" -B ${here}/algebra_test.py)
