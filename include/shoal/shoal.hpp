// All of shoal's C++ interface. docs/library.md describes it.
#pragma once

#include "shoal/error.hpp"
#include "shoal/model_file.hpp"
#include "shoal/simulate.hpp"
#include "shoal/transfer.hpp"
