# `cmake --install`, and the .deb that CPack makes of it. The wheel's part is in src/python/.
include(CMakePackageConfigHelpers)

set(module_dir ${CMAKE_INSTALL_LIBDIR}/shoal)
file(RELATIVE_PATH modules_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/shoal)
set_target_properties(shoal PROPERTIES INSTALL_RPATH $ORIGIN/${modules_from_bin})
set_target_properties(shoal_library PROPERTIES INSTALL_RPATH $ORIGIN/shoal)

install(TARGETS shoal)
install(TARGETS shoal_library EXPORT shoal INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(SHOAL_HAS_SBML)
  add_dependencies(shoal_library shoal_sbml)
  install(TARGETS shoal_sbml LIBRARY DESTINATION ${module_dir})
endif()
install(DIRECTORY include/shoal TYPE INCLUDE)
install(DIRECTORY configs/ DESTINATION ${CMAKE_INSTALL_DATADIR}/shoal/models)
install(FILES schema/model.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/shoal)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)
install(FILES README.md LICENSE TYPE DOC)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/shoal)
install(EXPORT shoal NAMESPACE shoal:: FILE shoal-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(shoal-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/shoal-config-version.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The shoal project" CACHE STRING "The maintainer of the .deb")
set(CPACK_PACKAGE_DESCRIPTION "It runs Gillespie, tau-leaping and Langevin trajectories on CPUs and NVIDIA GPUs,
and gives their statistics and the model's slow timescales.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
