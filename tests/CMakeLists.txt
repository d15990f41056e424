find_package(Catch2 REQUIRED)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
if(NOT SHOAL_PYTHON)
  message(FATAL_ERROR "The tests need SHOAL_PYTHON, and the packages of tests/requirements.txt; scripts/test sets all up")
endif()

add_library(shoal_test_support OBJECT support/checks.cpp support/coverage.cpp support/device.cpp support/models.cpp)
shoal_unite(shoal_test_support)
target_compile_definitions(shoal_test_support PUBLIC SHOAL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(shoal_test_support PUBLIC -O1) # the time goes into the library, and this builds faster
target_link_libraries(shoal_test_support PUBLIC shoal_report)
if(Catch2_VERSION VERSION_LESS 3)
  target_sources(shoal_test_support PRIVATE support/catch2_main.cpp)
  set_source_files_properties(support/catch2_main.cpp PROPERTIES COMPILE_OPTIONS -O0)
  target_link_libraries(shoal_test_support PUBLIC Catch2::Catch2)
else()
  target_link_libraries(shoal_test_support PUBLIC Catch2::Catch2WithMain)
endif()

# tests/ has the tree of the sources, and each file is one test: kernels/events_test.cpp is kernels.events.
function(shoal_name_test result file)
  string(REGEX REPLACE "_test\\.[a-z]+$" "" name ${file})
  string(REPLACE "/" "." name ${name})
  set(${result} ${name} PARENT_SCOPE)
endfunction()

# Builds the C++ files of some folders as one program, which is quicker than one for each. Their names must differ.
# Cases with the tag [validation] take long, and run only with `scripts/test -C Validation`.
function(shoal_add_tests program)
  cmake_parse_arguments(PARSE_ARGV 1 given "" EXCEPT "FOLDERS;LINK")
  add_executable(${program})
  target_link_libraries(${program} PRIVATE shoal_test_support ${given_LINK})
  foreach(folder IN LISTS given_FOLDERS)
    shoal_find_sources(sources ${folder} EXCEPT "${given_EXCEPT}")
    target_sources(${program} PRIVATE ${sources})
    list(FILTER sources INCLUDE REGEX _test)
    foreach(source IN LISTS sources)
      shoal_name_test(name ${source})
      cmake_path(GET source STEM stem)
      set(command ${program} --filenames-as-tags)
      file(STRINGS ${source} cases REGEX "^TEST_CASE")
      file(STRINGS ${source} long_cases REGEX "validation\\]")
      if(NOT cases STREQUAL long_cases)
        add_test(NAME ${name} COMMAND ${command} "[#${stem}]~[validation]")
        set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 FAIL_REGULAR_EXPRESSION "No tests ran")
      endif()
      if(long_cases)
        add_test(NAME ${name}.validation COMMAND ${command} "[#${stem}][validation]" CONFIGURATIONS Validation)
        set_tests_properties(${name}.validation PROPERTIES TIMEOUT 7200)
      endif()
    endforeach()
  endforeach()
  shoal_unite(${program})
endfunction()

add_library(shoal_recipes OBJECT generated/agent_ingredients.cpp generated/generator.cpp generated/ingredients.cpp
                                 generated/model_text.cpp)
shoal_unite(shoal_recipes)
target_link_libraries(shoal_recipes PRIVATE fmt::fmt)

shoal_add_tests(kernel_tests FOLDERS kernels)
shoal_add_tests(host_tests FOLDERS host src fuzz EXCEPT "analysis|cuda|sbml|fuzzer|targets" LINK shoal_commands shoal_fuzz_targets)
shoal_add_tests(analysis_tests FOLDERS host/analysis EXCEPT "assimilate|infer|meanfield")
shoal_add_tests(assimilate_tests FOLDERS host/analysis/assimilate)
shoal_add_tests(infer_tests FOLDERS host/analysis/infer examples LINK ants_model)
shoal_add_tests(meanfield_tests FOLDERS host/analysis/meanfield)
shoal_add_tests(generated_tests FOLDERS generated EXCEPT "generator|ingredients|model_text" LINK shoal_recipes)

# Idle reactions make these models large enough for the stepper of sparse networks.
foreach(stem clock draws_and_delays events known_answers)
  add_test(NAME kernels.${stem}.sparse COMMAND kernel_tests --filenames-as-tags "[#${stem}_test]")
  set_tests_properties(kernels.${stem}.sparse PROPERTIES ENVIRONMENT SHOAL_TEST_PADDING=1)
endforeach()

# A test that needs what this build lacks is reported as skipped.
function(shoal_skip_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Not run: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Not run" LABELS "${ARGN}")
endfunction()

# These use shoal as a user with no GPU does.
file(GLOB_RECURSE scripts RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *_test.py)
list(FILTER scripts EXCLUDE REGEX cuda)
set(program_environment SHOAL_BUILD=${PROJECT_BINARY_DIR}
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/scripts)
if(SHOAL_SANITIZE MATCHES address)
  # Python must load the runtime first, and neither it nor Open MPI frees all its memory.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  list(APPEND program_environment "LD_PRELOAD=${asan} libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0:quarantine_size_mb=16
    LD_LIBRARY_PATH=${shoal_modules})
endif()
foreach(script IN LISTS scripts)
  shoal_name_test(name ${script})
  if(NOT SHOAL_HAS_SBML AND name MATCHES "documentation|package|install")
    shoal_skip_test(${name} "no libSBML")
    continue()
  endif()
  add_test(NAME ${name} COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${program_environment};CUDA_VISIBLE_DEVICES=-1" SKIP_RETURN_CODE 77)
endforeach()
set_tests_properties(src.report.browser docs.site PROPERTIES ENVIRONMENT_MODIFICATION LD_PRELOAD=unset:) # Chromium cannot start under it

# include.install builds these as a user would. They are here so that the compiler's and the linter's checks see them.
add_library(shoal_users OBJECT include/analyses.cpp include/interface.cpp ${PROJECT_SOURCE_DIR}/examples/library/outbreak.cpp)

if(SHOAL_HAS_SBML)
  shoal_add_tests(sbml_tests FOLDERS host/formats/sbml LINK ${SBML_LIBRARY})
  target_include_directories(sbml_tests SYSTEM PRIVATE ${SBML_INCLUDE_DIR})
else()
  shoal_skip_test(host.formats.sbml "no libSBML")
endif()

if(SHOAL_HAS_MPI)
  add_library(mpi_without_threads MODULE stand_in/mpi_without_threads.cpp)
  target_link_libraries(mpi_without_threads PRIVATE MPI::MPI_CXX)
endif()

if(SHOAL_HAS_CUDA)
  add_subdirectory(stand_in)
endif()
add_subdirectory(host/engine/cuda)
