target_sources(shoal_host PRIVATE convert.cpp sbml.cpp)
if(NOT SHOAL_HAS_SBML)
  return()
endif()

add_library(shoal_sbml MODULE
  export.cpp
  export_math.cpp
  formula.cpp
  import.cpp
  import_events.cpp
  import_reactions.cpp
  mathml.cpp
  module.cpp
  net_rate.cpp
  source.cpp
  symbols.cpp
)
shoal_unite_folders(shoal_sbml)
target_include_directories(shoal_sbml SYSTEM PRIVATE ${SBML_INCLUDE_DIR})
target_link_libraries(shoal_sbml PRIVATE shoal_host ${SBML_LIBRARY})
# It takes and gives shoal's own structs, so its name holds the version.
set(name shoal-sbml-${PROJECT_VERSION})
set_target_properties(shoal_sbml PROPERTIES OUTPUT_NAME ${name} PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY ${shoal_modules})
set_source_files_properties(sbml.cpp TARGET_DIRECTORY shoal_host
  PROPERTIES COMPILE_DEFINITIONS SHOAL_SBML_MODULE="${name}.so")
