// A row for each contact: its start and its end, or one time as SocioPatterns publishes them, and the two agents.
#pragma once

#include "host/formats/graphs/graph_file.hpp"

namespace shoal {

/// What the model says of the table's times. Dates count in seconds.
struct ContactFormat {
  std::vector<std::string> columns;  ///< see contact_columns
  std::optional<double> duration;    ///< of a row with one time, in the table's units
  std::optional<double> time_unit;   ///< the model's, in the table's units
  std::optional<double> origin;      ///< the table's time at which the model's is 0
  bool origin_is_date = false;
  bool origin_is_first = false;  ///< it is the start of the first contact
  double period = 0;             ///< in the model's units; 0 if the contacts do not repeat
  double initial_time = 0;       ///< of the model
};

/// Throws an InputError that names the line.
GraphFile read_contact_list(TableReader& table, const GraphFormat& format, const ContactFormat& timing);

}  // namespace shoal
