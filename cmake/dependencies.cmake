find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_package(fmt 8)
find_package(nlohmann_json 3.10)
find_package(CLI11 2)
find_package(Eigen3 NO_MODULE)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h)
find_path(CVODE_INCLUDE_DIR cvode/cvode.h)
find_library(CVODE_LIBRARY sundials_cvode) # the package of SUNDIALS as a whole would ask for MPI
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND CLI11_FOUND AND Eigen3_FOUND AND SPECTRA_INCLUDE_DIR
        AND CVODE_INCLUDE_DIR AND CVODE_LIBRARY))
  message(FATAL_ERROR "shoal needs fmt, nlohmann/json, CLI11, Eigen, Spectra and SUNDIALS. On Debian or Ubuntu:\n"
    "  apt-get install libfmt-dev nlohmann-json3-dev libcli11-dev libeigen3-dev libspectra-dev libsundials-dev libsbml5-dev")
endif()
get_filename_component(cvode_folder ${CVODE_LIBRARY} DIRECTORY)
find_library(SUNDIALS_CORE_LIBRARY sundials_core PATHS ${cvode_folder} NO_DEFAULT_PATH) # apart from version 7 on
set(CVODE_LIBRARIES ${CVODE_LIBRARY} $<$<BOOL:${SUNDIALS_CORE_LIBRARY}>:${SUNDIALS_CORE_LIBRARY}>)

set(SHOAL_HAS_SBML OFF)
if(SHOAL_SBML)
  find_path(SBML_INCLUDE_DIR sbml/SBMLTypes.h)
  find_library(SBML_LIBRARY sbml)
  if(SBML_INCLUDE_DIR AND SBML_LIBRARY)
    set(SHOAL_HAS_SBML ON)
  endif()
endif()
if(NOT SHOAL_HAS_SBML)
  message(STATUS "shoal will not read SBML, since libSBML was not found or SHOAL_SBML is off")
endif()
