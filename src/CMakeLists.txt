add_library(shoal_front STATIC
  cli/program.cpp
  cli/progress.cpp
  cli/signals.cpp
  command/analysis.cpp
  command/arguments.cpp
  command/command.cpp
  command/flags.cpp
  command/infer_options.cpp
  command/options.cpp
  command/pace.cpp
  command/sameness.cpp
  command/shards.cpp
  command/values.cpp
  command/venture.cpp
  report/action_figures.cpp
  report/action_report.cpp
  report/agents_figures.cpp
  report/agents_report.cpp
  report/assimilate_report.cpp
  report/check_report.cpp
  report/compare_advice.cpp
  report/compare_figures.cpp
  report/compare_report.cpp
  report/course.cpp
  report/device_report.cpp
  report/figure.cpp
  report/files.cpp
  report/folder_contents.cpp
  report/fixed_points.cpp
  report/grid.cpp
  report/html.cpp
  report/infer_figures.cpp
  report/infer_report.cpp
  report/marks.cpp
  report/master_report.cpp
  report/meanfield_figures.cpp
  report/meanfield_report.cpp
  report/method.cpp
  report/panels.cpp
  report/passage_figures.cpp
  report/passage_report.cpp
  report/report.cpp
  report/result.cpp
  report/scale.cpp
  report/sets_report.cpp
  report/simulate_figures.cpp
  report/simulate_report.cpp
  report/stepping_figures.cpp
  report/stepping_report.cpp
  report/svg.cpp
  report/sweep.cpp
  report/sweep_figures.cpp
  report/terminal.cpp
  report/text_table.cpp
  report/transfer_figures.cpp
  report/transfer_report.cpp
)
shoal_unite_folders(shoal_front)
target_compile_definitions(shoal_front PUBLIC SHOAL_VERSION="${PROJECT_VERSION}")
target_link_libraries(shoal_front PUBLIC shoal_host nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11)

add_executable(shoal cli/main.cpp)
target_link_libraries(shoal PRIVATE shoal_front)
set_target_properties(shoal PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(SHOAL_HAS_SBML)
  add_dependencies(shoal shoal_sbml)
endif()
if(SHOAL_HAS_MPI)
  add_dependencies(shoal shoal_mpi)
endif()

if(SHOAL_PYTHON)
  add_subdirectory(python)
endif()
