// The entry point of the program.
#include "src/cli/program.hpp"

int main(int argc, char** argv) { return shoal::cli::run_program({argv, argv + argc}); }
