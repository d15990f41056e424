add_library(shoal_host STATIC
  action/action.cpp
  action/ends.cpp
  action/field.cpp
  action/path.cpp
  action/polygon.cpp
  action/potential.cpp
  action/segment.cpp
  ensemble/cpu_run.cpp
  ensemble/crew.cpp
  ensemble/engine.cpp
  ensemble/faults.cpp
  ensemble/jump_tables.cpp
  ensemble/network.cpp
  ensemble/options.cpp
  ensemble/processor.cpp
  ensemble/series.cpp
  ensemble/step_control.cpp
  ensemble/tape.cpp
  ensemble/time_control.cpp
  linalg/balance.cpp
  linalg/dense.cpp
  linalg/eigenpairs.cpp
  linalg/elimination.cpp
  linalg/factors.cpp
  linalg/fronts.cpp
  linalg/leaky_chain.cpp
  linalg/openblas.cpp
  linalg/pcca.cpp
  linalg/products.cpp
  linalg/schur.cpp
  linalg/simplex_search.cpp
  linalg/solve.cpp
  linalg/stationary.cpp
  linalg/wide.cpp
  master/evolution.cpp
  master/long_run.cpp
  master/marginals.cpp
  master/master.cpp
  master/moves.cpp
  master/propagator.cpp
  master/state_index.cpp
  master/truncation.cpp
  master/uniformisation.cpp
  meanfield/attractor.cpp
  meanfield/course.cpp
  meanfield/cvode.cpp
  meanfield/drift.cpp
  meanfield/equations.cpp
  meanfield/expansion.cpp
  meanfield/expectations.cpp
  meanfield/fast_chain.cpp
  meanfield/flow.cpp
  meanfield/integrator.cpp
  meanfield/kinks.cpp
  meanfield/landscape.cpp
  meanfield/linear_forms.cpp
  meanfield/linearisation.cpp
  meanfield/meanfield.cpp
  meanfield/moment_equations.cpp
  meanfield/newton.cpp
  meanfield/readout.cpp
  meanfield/resets.cpp
  meanfield/steady_state.cpp
  meanfield/time_windows.cpp
  meanfield/transitions.cpp
  meanfield/two_timescales.cpp
  meanfield/watch.cpp
  model/check.cpp
  model/conservation.cpp
  model/declarations.cpp
  model/derivative.cpp
  model/document.cpp
  model/evaluator.cpp
  model/events.cpp
  model/functions.cpp
  model/graph.cpp
  model/interval.cpp
  model/lexer.cpp
  model/library.cpp
  model/load.cpp
  model/model.cpp
  model/model_file.cpp
  model/obstacles.cpp
  model/propensity.cpp
  model/recursion.cpp
  model/scope.cpp
  model/scope_lowering.cpp
  model/substitution.cpp
  model/syntax.cpp
  model/text_file.cpp
  model/unit.cpp
  passage/absorbing_counts.cpp
  passage/basin.cpp
  passage/by_boxes.cpp
  passage/climb.cpp
  passage/direct.cpp
  passage/goals.cpp
  passage/legs.cpp
  passage/passage.cpp
  passage/solved.cpp
  passage/splitting.cpp
  simulate/simulate.cpp
  simulate/steady.cpp
  simulate/tally.cpp
  simulate/time_average.cpp
  statistics/distribution.cpp
  statistics/key_counts.cpp
  statistics/moments.cpp
  transfer/boxes.cpp
  transfer/chain.cpp
  transfer/counting.cpp
  transfer/exact.cpp
  transfer/findings.cpp
  transfer/lag_checks.cpp
  transfer/ranges.cpp
  transfer/sets.cpp
  transfer/slow_switch.cpp
  transfer/spectrum.cpp
  transfer/state_space.cpp
  transfer/transfer.cpp
  transfer/walkers.cpp
  wording.cpp
)
shoal_unite_folders(shoal_host)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # A false alarm inside Eigen's resize, as Spectra calls it.
  set_source_files_properties(linalg/eigenpairs.cpp PROPERTIES COMPILE_OPTIONS -Wno-use-after-free)
endif()
target_include_directories(shoal_host SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR} ${CVODE_INCLUDE_DIR})
target_link_libraries(shoal_host
  PUBLIC fmt::fmt
  PRIVATE shoal_kernels Eigen3::Eigen nlohmann_json::nlohmann_json Iconv::Iconv Threads::Threads ${CVODE_LIBRARIES}
    ${CMAKE_DL_LIBS})
file(GLOB models RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.json)
shoal_embed(shoal_host models ${models})
shoal_embed(shoal_host schema schema/model.schema.json)
add_subdirectory(gpu)
add_subdirectory(sbml)

add_library(shoal_library SHARED public.cpp)
target_link_libraries(shoal_library PRIVATE shoal_host)
target_compile_features(shoal_library PUBLIC cxx_std_20)
set_target_properties(shoal_library PROPERTIES OUTPUT_NAME shoal EXPORT_NAME shoal VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
