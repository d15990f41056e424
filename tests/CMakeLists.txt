find_package(Catch2 REQUIRED)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
if(NOT SHOAL_PYTHON)
  message(FATAL_ERROR "The tests need SHOAL_PYTHON, and the packages of tests/requirements.txt; scripts/test sets all up")
endif()

add_library(shoal_test_support OBJECT support/checks.cpp support/device.cpp support/models.cpp)
shoal_unite_folders(shoal_test_support)
target_compile_definitions(shoal_test_support PUBLIC SHOAL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(shoal_test_support PUBLIC -O1) # the time goes into the library, and this builds faster
target_link_libraries(shoal_test_support PUBLIC shoal_host)
if(Catch2_VERSION VERSION_LESS 3)
  target_sources(shoal_test_support PRIVATE support/catch2_main.cpp)
  set_source_files_properties(support/catch2_main.cpp PROPERTIES COMPILE_OPTIONS -O0)
  target_link_libraries(shoal_test_support PUBLIC Catch2::Catch2)
else()
  target_link_libraries(shoal_test_support PUBLIC Catch2::Catch2WithMain)
endif()

# One program and one CTest test for each file: kernels/events_test.cpp is kernels.events.
function(shoal_add_test path)
  string(REPLACE "/" "." name ${path})
  add_executable(${name} ${path}_test.cpp)
  target_link_libraries(${name} PRIVATE shoal_test_support ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

shoal_add_test(kernels/events)
shoal_add_test(kernels/known_answers)
shoal_add_test(kernels/leaps)
shoal_add_test(kernels/operations)
shoal_add_test(kernels/random)
shoal_add_test(host/ensemble)
shoal_add_test(host/expression)
shoal_add_test(host/load)
shoal_add_test(host/random_networks)
shoal_add_test(host/simulate)
shoal_add_test(host/spectrum)
shoal_add_test(host/statistics)
shoal_add_test(host/transfer)
shoal_add_test(src/figure shoal_front)
shoal_add_test(fuzz/corpus shoal_fuzz_targets)

# One program, since that builds sooner. Each file's cases have its name for a tag.
add_executable(rare rare/action_test.cpp rare/box_values_test.cpp rare/coverage_test.cpp rare/elimination_test.cpp
  rare/master_test.cpp rare/passage_test.cpp rare/sampled_passage_test.cpp rare/sets_test.cpp)
shoal_unite_folders(rare)
target_link_libraries(rare PRIVATE shoal_test_support)
foreach(tag action box_values elimination master passage sampled_passage sets)
  add_test(NAME rare.${tag} COMMAND rare [${tag}]~[validation])
endforeach()
# Tests of the configuration Validation take long, and run only with `scripts/test -C Validation`.
foreach(tag box_values coverage passage)
  add_test(NAME rare.${tag}.validation COMMAND rare [${tag}][validation] CONFIGURATIONS Validation)
endforeach()

add_executable(campaign campaign/parts_test.cpp campaign/ranks_test.cpp)
shoal_unite_folders(campaign)
target_link_libraries(campaign PRIVATE shoal_test_support shoal_front)
foreach(tag parts ranks)
  add_test(NAME campaign.${tag} COMMAND campaign [${tag}])
endforeach()

add_executable(meanfield meanfield/averaging_test.cpp meanfield/convergence_test.cpp meanfield/course_test.cpp
  meanfield/steady_test.cpp meanfield/tables_test.cpp)
shoal_unite_folders(meanfield)
target_link_libraries(meanfield PRIVATE shoal_test_support)
foreach(tag averaging convergence course steady tables)
  add_test(NAME meanfield.${tag} COMMAND meanfield [${tag}])
endforeach()

add_executable(agents agents/field_test.cpp agents/files_test.cpp agents/language_test.cpp agents/stepper_test.cpp)
shoal_unite_folders(agents)
target_link_libraries(agents PRIVATE shoal_test_support)
foreach(tag field files language stepper)
  add_test(NAME agents.${tag} COMMAND agents [${tag}])
endforeach()

add_executable(inference inference/ants_test.cpp inference/chains_test.cpp inference/closed_forms_test.cpp
  inference/coverage_test.cpp inference/fit_test.cpp inference/reference_test.cpp inference/tables_test.cpp)
shoal_unite_folders(inference)
target_link_libraries(inference PRIVATE shoal_test_support ants_model)
foreach(tag ants chains closed_forms coverage fit reference tables)
  add_test(NAME inference.${tag} COMMAND inference [${tag}]~[validation])
endforeach()
foreach(tag coverage reference)
  add_test(NAME inference.${tag}.validation COMMAND inference [${tag}][validation] CONFIGURATIONS Validation)
endforeach()

add_executable(assimilate assimilate/exact_test.cpp assimilate/forward_test.cpp assimilate/reference_test.cpp
  assimilate/support_test.cpp)
shoal_unite_folders(assimilate)
target_link_libraries(assimilate PRIVATE shoal_test_support)
foreach(tag exact forward reference support)
  add_test(NAME assimilate.${tag} COMMAND assimilate [${tag}]~[validation])
endforeach()
foreach(tag exact reference)
  add_test(NAME assimilate.${tag}.validation COMMAND assimilate [${tag}][validation] CONFIGURATIONS Validation)
endforeach()

# A test that needs what this build lacks is reported as skipped.
function(shoal_skip_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Not run: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Not run" LABELS "${ARGN}")
endfunction()

# These use shoal as a user with no GPU does.
set(scripts src/agents src/assimilate src/checkpoint src/cli src/infer src/limits src/meanfield src/ranks src/shards src/rare_events src/report src/browser src/schema python/notebook python/paper kernels/linkage)
if(SHOAL_HAS_SBML)
  list(APPEND scripts src/documentation python/package install/install)
else()
  foreach(name src.documentation python.package install.install)
    shoal_skip_test(${name} "no libSBML")
  endforeach()
endif()
set(program_environment SHOAL_BUILD=${PROJECT_BINARY_DIR}
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support:${PROJECT_BINARY_DIR}/python)
if(SHOAL_SANITIZE MATCHES address)
  # Python must load the runtime first, and neither it nor Open MPI frees all its memory.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE)
  list(APPEND program_environment "LD_PRELOAD=${asan} libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0:quarantine_size_mb=16
    LD_LIBRARY_PATH=${shoal_modules})
endif()
foreach(path IN LISTS scripts)
  string(REPLACE "/" "." name ${path})
  add_test(NAME ${name} COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${path}_test.py)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${program_environment};CUDA_VISIBLE_DEVICES=-1" SKIP_RETURN_CODE 77)
endforeach()
set_tests_properties(src.browser PROPERTIES ENVIRONMENT_MODIFICATION LD_PRELOAD=unset:) # Chromium cannot start under it

# install.install builds these as a user would. They are here so that the compiler's and the linter's checks see them.
add_library(shoal_users OBJECT install/interface.cpp ${PROJECT_SOURCE_DIR}/examples/library/outbreak.cpp)

if(SHOAL_HAS_SBML)
  add_executable(host.sbml sbml/export_test.cpp sbml/import_test.cpp sbml/math_test.cpp sbml/suite_test.cpp sbml/writing.cpp)
  shoal_unite_folders(host.sbml)
  target_include_directories(host.sbml SYSTEM PRIVATE ${SBML_INCLUDE_DIR})
  target_link_libraries(host.sbml PRIVATE shoal_test_support ${SBML_LIBRARY})
  add_test(NAME host.sbml COMMAND host.sbml ~[suite])
  add_test(NAME host.sbml.suite COMMAND host.sbml [suite])
  set_tests_properties(host.sbml.suite PROPERTIES SKIP_RETURN_CODE 77)
else()
  shoal_skip_test(host.sbml "no libSBML")
endif()

if(SHOAL_HAS_CUDA)
  add_subdirectory(stand_in)
endif()
add_subdirectory(gpu)
