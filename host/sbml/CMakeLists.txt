target_sources(shoal_host PRIVATE sbml.cpp)
