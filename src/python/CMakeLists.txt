find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# In the build folder, python/ is a place to import the package from.
set(package ${PROJECT_BINARY_DIR}/python/shoal)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS core.cpp values.cpp)
shoal_unite_folders(_core)
target_compile_options(nanobind-static PRIVATE -w)
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD ${SHOAL_UNITY})
target_link_libraries(_core PRIVATE shoal_front)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN)
file(MAKE_DIRECTORY ${package})
file(GLOB sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/shoal CONFIGURE_DEPENDS shoal/*.py)
foreach(source IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/shoal/${source} ${package}/${source} SYMBOLIC)
endforeach()

install(TARGETS _core LIBRARY DESTINATION shoal COMPONENT python EXCLUDE_FROM_ALL)
if(SHOAL_HAS_SBML)
  add_dependencies(_core shoal_sbml)
  install(TARGETS shoal_sbml LIBRARY DESTINATION shoal COMPONENT python EXCLUDE_FROM_ALL)
endif()
