find_package(Threads REQUIRED)
find_package(Iconv REQUIRED)
find_package(fmt 8)
find_package(nlohmann_json 3.10)
find_package(CLI11 2)
find_package(Eigen3 NO_MODULE)
find_path(SPECTRA_INCLUDE_DIR Spectra/GenEigsSolver.h)
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/encodedstream.h)
find_path(ARCHIVE_INCLUDE_DIR archive_entry.h) # the library itself is loaded when a compressed file is read
find_path(CVODE_INCLUDE_DIR cvode/cvode.h)
find_library(CVODE_LIBRARY sundials_cvode) # the package of SUNDIALS as a whole would ask for MPI
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND CLI11_FOUND AND Eigen3_FOUND AND SPECTRA_INCLUDE_DIR
        AND RAPIDJSON_INCLUDE_DIR AND ARCHIVE_INCLUDE_DIR AND CVODE_INCLUDE_DIR AND CVODE_LIBRARY))
  message(FATAL_ERROR "shoal needs fmt, nlohmann/json, RapidJSON, CLI11, Eigen, Spectra, SUNDIALS and libarchive. On Debian or Ubuntu:\n"
    "  apt-get install libfmt-dev nlohmann-json3-dev rapidjson-dev libcli11-dev"
    " libeigen3-dev libspectra-dev libsundials-dev libarchive-dev libsbml5-dev")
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

set(SHOAL_HAS_MPI OFF)
if(SHOAL_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI 3 QUIET COMPONENTS CXX)
  set(SHOAL_HAS_MPI ${MPI_FOUND})
endif()
if(NOT SHOAL_HAS_MPI)
  message(STATUS "shoal will not run under mpirun, since no MPI was found or SHOAL_MPI is off")
endif()
