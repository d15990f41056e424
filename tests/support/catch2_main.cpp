// Catch2 3 ships its main function as a library; version 2 needs it compiled.
#define CATCH_CONFIG_MAIN
#include "tests/support/catch.hpp"
